from dataclasses import replace
from typing import Any

from geopipe.commands._calling import ProjectSource, project_source
from geopipe.errors import InputError
from geopipe.records.audit import Audit
from geopipe.results.as_json import as_json
from geopipe.stages.backtesting import run_backtest
from geopipe.stages.costing import cost_pipes
from geopipe.stages.joining import join_pipes
from geopipe.stages.overlaying import overlay_pipes
from geopipe.stages.reading import open_project, read_study
from geopipe.validation.rankings import Backtest


def backtest(
    project: ProjectSource, *, split: int, until: int | None = None, model: str | None = None
) -> dict[str, Any]:
    """Fit on the breaks before 1 January of `split`, and score those until 1 January of `until`.

    Returns what summary.json holds under `backtest`, and the `warnings`.

    Examples
    --------
    The example's breaks were drawn from this model, so its worst tenth has more than its share:

    >>> import geopipe
    >>> found = geopipe.backtest(geopipe.example("town"), split=2021)
    >>> found["rankings"]["pim"]["top"]["10"] > 0.1
    True
    """
    return backtest_json(*make_backtest(project, split=split, until=until, model=model))


def make_backtest(
    project: ProjectSource, *, split: int, until: int | None, model: str | None
) -> tuple[Backtest, list[str]]:
    """The backtest as a typed record, and the warnings."""
    source, path = project_source(project)
    # No year is asked for, so the project's criterion need not suit the model.
    study = read_study(path, open_project(source, model=model, criterion="threshold"))
    if study.project.breaks is None:
        name = path.name if path else "project"
        raise InputError(f"{name}: a backtest needs break records. Add [breaks].")
    # Stretches and costs only choose the mains for the test of the promise. `run` warns of them.
    overlay, quiet = overlay_pipes(study), replace(study, audit=Audit())
    joined = join_pipes(quiet)
    costs = cost_pipes(quiet, overlay, joined.outages)
    test = run_backtest(study, overlay, joined.stretches, costs, split, until, all_models=True)
    return test, study.audit.warnings


def backtest_json(test: Backtest, warnings: list[str]) -> dict[str, Any]:
    return as_json(test) | {"warnings": warnings}
