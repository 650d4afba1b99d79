"""The guesses for [soils]."""

from pathlib import Path

from geopipe.autodetect.draft import Draft
from geopipe.errors import InputError
from geopipe.project.ground import Soils
from geopipe.project.loading import relative_path
from geopipe.records.audit import Audit
from geopipe.soils.layer import read_soils
from geopipe.soils.survey import Bounds
from geopipe.soils.values import UnnamedColumns


def draft_soils(
    draft: Draft, soils: Soils, *, crs: str | None, near: Bounds | None, folder: Path
) -> None:
    draft.begin("soils")
    draft.set("path", relative_path(soils.path, folder))
    if soils.table:
        draft.set("table", relative_path(soils.table, folder))
    try:
        try:
            layer = read_soils(soils, Audit(), near=near)
        except InputError:
            if crs is None:
                raise
            # The system given may be meant for another file, so it serves only where it is needed.
            soils = soils.model_copy(update={"crs": crs})
            layer = read_soils(soils, Audit(), near=near)
    except UnnamedColumns as error:
        # Only a project file can name them, so one must be written.
        draft.set("crs", soils.crs)
        draft.set("key", soils.key)
        draft.gap("columns", str(error))
        return
    draft.set("crs", soils.crs)
    evidence = "its classes are the covariate" if layer.is_classes else "its names are in the table"
    draft.set("key", soils.key or layer.key, None if soils.key else evidence)
    if layer.is_classes:
        draft.offer("columns", {"pH": "PH_WATER"}, "if the map has values under other headers")
