from os import PathLike
from pathlib import Path

from pyogrio import read_dataframe

from geopipe.errors import InputError, listing
from geopipe.example_town.build import FILES, write_town
from geopipe.example_town.exports import EXPORTS, write_exports
from geopipe.outputs.staging import check_destination, replacing_files


def example(folder: str | PathLike[str], *, raw: bool = False) -> Path:
    """Write the synthetic example town into `folder`, and return the path of its project file.

    With `raw`, it is written as untidy exports with no project file, and the folder is returned.

    Examples
    --------
    >>> import geopipe
    >>> geopipe.example("town").as_posix()
    'town/geopipe.toml'
    """
    folder = Path(folder)
    names, write = (EXPORTS, write_exports) if raw else (FILES, write_town)
    check_destination(folder, names, [])
    with replacing_files(folder, names) as staging:
        write(staging)
        present = [name for name in names if (folder / name).exists()]
        others = [name for name in present if not _same(folder / name, staging / name)]
        if others:
            raise InputError(
                f"{folder} already holds {listing(others)}, which would be overwritten. Name "
                "another folder."
            )
    return folder if raw else folder / "geopipe.toml"


def _same(present: Path, made: Path) -> bool:
    if made.suffix != ".gpkg":
        return present.read_bytes().splitlines() == made.read_bytes().splitlines()
    # A GeoPackage records when it was written, so its rows are compared and not its bytes.
    return bool(read_dataframe(present, layer=0).equals(read_dataframe(made)))
