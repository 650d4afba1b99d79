from os import PathLike
from pathlib import Path

from geopipe.errors import InputError, listing
from geopipe.outputs.publish import check_destination, publishing
from geopipe.town.build import FILES, write_town


def example(folder: str | PathLike[str]) -> Path:
    """Write the synthetic example town into `folder`, and return the path of its project file."""
    folder = Path(folder)
    project = folder / "geopipe.toml"
    is_example = project.is_file() and project.read_bytes().startswith(b"# A synthetic town")
    if (taken := [name for name in FILES if (folder / name).exists()]) and not is_example:
        raise InputError(
            f"{folder} already holds {listing(taken)}, which would be overwritten. Name another "
            "folder."
        )
    check_destination(folder, FILES, [])
    with publishing(folder, FILES) as staging:
        write_town(staging)
    return project
