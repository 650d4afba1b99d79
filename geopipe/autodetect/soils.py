"""The guesses for [soils]."""

from pathlib import Path

from geopipe.autodetect.draft import Draft
from geopipe.autodetect.scoring import best
from geopipe.errors import InputError, ignore
from geopipe.files.reader import read_table
from geopipe.files.table import Table
from geopipe.files.values.text import fold
from geopipe.project.fields import Origin
from geopipe.project.ground import Soils
from geopipe.project.loading import relative_path
from geopipe.project.sources import Source
from geopipe.records.audit import Audit
from geopipe.soils.layer import read_soils
from geopipe.soils.survey import Bounds


def draft_soils(
    draft: Draft, soils: Soils, *, crs: str | None, near: Bounds | None, folder: Path
) -> None:
    if soils.table:
        polygons = read_table(soils, "[soils]", ignore, kind="polygons")
        soils = soils.model_copy(update={"key": _soil_key(polygons, soils.table)})
    try:
        read_soils(soils, Audit(), near=near)
    except InputError:
        if crs is None:
            raise
        # The system given may be meant for another file, so it serves only where it is needed.
        soils = soils.model_copy(update={"crs": crs})
        read_soils(soils, Audit(), near=near)
    draft.begin("soils")
    draft.set("path", relative_path(soils.path, folder))
    draft.set("crs", soils.crs)
    draft.set("key", soils.key, "its names are in the table")
    if soils.table:
        draft.set("table", relative_path(soils.table, folder))


def _soil_key(polygons: Table, series_table: Origin) -> str | None:
    """The polygons' column with most names that the series table lists."""
    series = read_table(Source(path=series_table), "[soils]", ignore).frame
    cells = {fold(value) for value in series.to_numpy().flat}
    listed = {text for text in cells if not text[:1].isdigit()}

    def n_listed(column: str) -> int:
        names = {fold(value) for value in polygons[column].dropna().unique()}
        return len(names & listed)

    return best(polygons, n_listed, enough=1)
