from os import PathLike
from pathlib import Path
from typing import Any

from geopipe.database import is_address, parse_address
from geopipe.errors import InputError
from geopipe.files.postgis import require_driver
from geopipe.outputs.postgis.layers import LONGEST_NAME, read_layers


def publish(results: str | PathLike[str], address: str, *, schema: str) -> dict[str, Any]:
    """Load the layers of a results folder, and their styles, into a schema in PostGIS.

    All is done in one transaction, and only tables that geopipe made are replaced. Returns the
    `database`'s name, the `tables` with their counts of rows, and any `warnings`.

    Parameters
    ----------
    results
        The folder of a run, or a GeoPackage that geopipe wrote.
    address
        Such as "postgresql://user@host/database".
    schema
        It is made if it does not exist.

    Examples
    --------
    With an `address` of your own:

    >>> import geopipe
    >>> town = geopipe.example("town").parent
    >>> pipes = geopipe.shutoffs(town / "mains.gpkg", out="shutoffs.gpkg")
    >>> geopipe.publish("shutoffs.gpkg", address, schema="renewal")["tables"]["pipes"] == len(pipes)
    True
    """
    if is_address(results):
        raise InputError("Name the folder of results first, and the database after it.")
    try:
        database = parse_address(str(address))
    except ValueError as error:
        raise InputError(f"ADDRESS: {error}.") from None
    if is_address(schema) or not (
        schema.isprintable() and 0 < len(schema.encode()) <= LONGEST_NAME
    ):
        raise InputError(
            f"--schema: give a name of at most {LONGEST_NAME} letters, such as renewal."
        )
    path = Path(results)
    if path.suffix.lower() != ".gpkg" or path.is_dir():
        path /= "geopipe.gpkg"
    if not path.is_file():
        raise InputError(f"There is no file {path}. Name the folder that `geopipe run` wrote.")
    require_driver()
    from geopipe.outputs.postgis.schema import write_schema

    warnings: list[str] = []
    layers = read_layers(path, warnings.append)
    write_schema(database, schema, layers, warnings.append)
    return {
        "database": database.name,
        "tables": {layer.name: len(layer.values) for layer in layers},
        "warnings": list(dict.fromkeys(warnings)),
    }
