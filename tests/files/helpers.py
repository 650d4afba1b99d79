"""Small tables, from bytes or from values."""

from zipfile import ZipFile

import geopandas as gpd
import pandas as pd
import shapely

from geopipe.errors import ignore
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.files.values.dates import read_periods
from geopipe.project.sources import Source
from geopipe.units import to_dates


def read(tmp_path, data, name="t.csv", **options):
    (tmp_path / name).write_bytes(data)
    return read_table(
        Source(path=tmp_path / name, **options), "[pipes]", ignore, wanted=["Pipe ID", "Length"]
    )


def read_path(path, **options):
    """The table, and the warnings."""
    warnings = []
    table = read_table(Source(path=path, **options), "[pipes]", warnings.append, kind="lines")
    return table, warnings


def zipped(*paths):
    """A ZIP file of these files and folders, inside a folder."""
    home = paths[0].parent
    with ZipFile(home / "packed.zip", "w") as archive:
        for path in paths:
            for file in path.iterdir() if path.is_dir() else [path]:
                archive.write(file, f"export/{file.relative_to(home).as_posix()}")
    return home / "packed.zip"


def mains(n=3, **columns):
    """Lines of 100 m."""
    lines = [shapely.LineString([(5e5, 44e5 + i), (5e5 + 100, 44e5 + i)]) for i in range(n)]
    return gpd.GeoDataFrame(columns, geometry=lines, crs=26917)


def column(*values):
    return Table(
        "t.csv", "[pipes]", pd.DataFrame({"c": list(values)}, index=range(2, len(values) + 2))
    )


def dates(*values, order=None):
    return to_dates(read_periods(column(*values), "c", order, ignore).years).astype(str).tolist()
