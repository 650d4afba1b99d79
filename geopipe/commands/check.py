from os import PathLike
from pathlib import Path
from typing import Any

from geopipe.commands._calling import ProjectSource, project_source
from geopipe.errors import InputError
from geopipe.outputs.qgis.contents import refuse_taken_names
from geopipe.outputs.qgis.geopackage import write_geopackage
from geopipe.outputs.staging import check_destination, replacing_files
from geopipe.outputs.styled_layers import StyledLayer, issue_legends
from geopipe.project.loading import files_of
from geopipe.results.as_json import as_json
from geopipe.results.columns import column_titles
from geopipe.results.issues import issues_layer
from geopipe.results.summary import InputSummary
from geopipe.stages.collecting import input_summary
from geopipe.stages.costing import cost_pipes
from geopipe.stages.joining import join_pipes
from geopipe.stages.overlaying import overlay_pipes
from geopipe.stages.reading import open_project, read_study
from geopipe.stages.scoring import score_pipes


def check(project: ProjectSource, *, out: str | PathLike[str] | None = None) -> dict[str, Any]:
    """Read and audit the inputs, and fit nothing.

    Returns the `counts`, `audit` and `warnings` that summary.json would hold. With `out`, the
    `issues` table is written to that GeoPackage.

    Examples
    --------
    >>> import geopipe
    >>> found = geopipe.check(geopipe.example("town"))
    >>> found["counts"]["pipes"]["read"]
    2067
    """
    source, path = project_source(project)
    summary = audit_inputs(source, None if out is None else Path(out))
    return as_json(summary, folder=path.parent if path else Path())


def audit_inputs(given: ProjectSource, out: Path | None) -> InputSummary:
    """`check`, with its summary as a typed record."""
    source, path = project_source(given)
    project = open_project(source)
    if out is not None and out.suffix.lower() != ".gpkg":
        raise InputError(f"--out {out}: the issues go into a GeoPackage. End its name in .gpkg.")
    if out is not None:
        check_destination(out.parent, [out.name], files_of(project))
        refuse_taken_names(out, ["issues"])
    study = read_study(path, project)
    overlay = overlay_pipes(study)
    cost_pipes(study, overlay, join_pipes(study).outages)
    score_pipes(study, overlay, study.inventory.pipes, study.breaks.now)
    summary = input_summary(study)
    if out is not None:
        crs = study.inventory.table.crs or study.breaks.table.crs
        issues = issues_layer(study.audit.findings, crs)
        layer = StyledLayer("issues", issues, issue_legends(issues), column_titles(summary.units))
        with replacing_files(out.parent, [out.name]) as staging:
            write_geopackage([layer], staging / out.name, earlier=out, replaced=["issues"])
    return summary
