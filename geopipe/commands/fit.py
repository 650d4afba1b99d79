from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, scatter
from geopipe.commands._calling import Data
from geopipe.economics import CRITERIA, check_pairing
from geopipe.economics.case import Case
from geopipe.economics.costs import net_discount, pipe_costs
from geopipe.errors import Faults, InputError, Options, naming_options, suggest
from geopipe.files.frames import on_given_rows
from geopipe.models import MODELS
from geopipe.models.forecasts.new_pipes import new_pipe_forecast
from geopipe.models.pooling.derived import DERIVED_COVARIATES
from geopipe.models.pooling.design import LOGGED
from geopipe.project import Project
from geopipe.project.loading import settings_of
from geopipe.project.model import Model
from geopipe.project.renewal import CostSettings
from geopipe.project.sources import Breaks, Pipes
from geopipe.records.audit import Audit
from geopipe.records.pipes.named_columns import cost_of_each
from geopipe.renewal.calendar import Calendar
from geopipe.results.as_json import as_json
from geopipe.results.columns import rounded_down
from geopipe.results.summary import ModelSummary
from geopipe.stages.fitting import Fitted, fit_model
from geopipe.stages.overlaying import overlay_pipes
from geopipe.stages.reading import Study, read_study
from geopipe.units import METRES

SECTIONS: dict[str, Any] = {"[breaks]": Breaks, "[pipes]": Pipes, "[model]": Model}
# A key that two of the sections have goes to the later one.
SECTION_OF = {
    key: section
    for section, kind in SECTIONS.items()
    for key in kind.model_fields
    if key not in ("path", "name", "criterion", "forecast_years")
}
KEYWORDS: Options = {
    **{(section, key): key for key, section in SECTION_OF.items()},
    **{("[costs]", key): key for key in CostSettings.model_fields},
    ("[pipes]", "path"): "mains",
    ("[pipes]", "covariates"): "covariates",
    ("[breaks]", "path"): "breaks",
    ("[breaks]", "crs"): "breaks.crs",
    ("[model]", "name"): "model",
}
BUILT_IN = {"material", *LOGGED, *(f"log_{name}" for name in LOGGED), *DERIVED_COVARIATES}


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """A break model fitted by `geopipe.fit`. Its forecasts start at the end of the records."""

    _study: Study
    _fitted: Fitted

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds under `model`."""
        name, fitted = self._study.project.model.name, self._fitted
        found = ModelSummary(
            name=name,
            title=MODELS[name].title,
            new_material=fitted.new_material,
            estimates=fitted.fit.estimates,
        )
        return as_json(found)

    @property
    def coefficients(self) -> pd.DataFrame:
        """Each term's `estimate` and `std_error`."""
        terms = self._fitted.fit.estimates.coefficients
        return pd.DataFrame(
            [(term.estimate, term.std_error) for term in terms.values()],
            index=pd.Index(list(terms), name="term"),
            columns=["estimate", "std_error"],
            dtype=float,
        )

    @property
    def warnings(self) -> list[str]:
        """All that was assumed, filled in or set aside."""
        fitted, inventory = self._fitted, self._study.inventory
        unknown = ~np.isfinite(fitted.fit.forecast.rate(0))
        others = {"Retired": ~inventory.in_service, "This model has no estimate for them": unknown}
        left_out = [
            f"{count:,} of the pipes have no forecast: {reason.lower()}."
            for reason, pipes in (fitted.left_out | others).items()
            if (count := pipes.sum())
        ]
        return self._study.audit.warnings + self._study.audit.counted() + left_out

    def expected_breaks(self, years: float) -> pd.Series:
        """Each main's expected breaks in the next `years`."""
        if not 0 <= years <= 500:
            raise InputError(f"years = {years}: give 0 to 500 years from the end of the records.")
        breaks = self._fitted.fit.forecast.cumulative(float(years))
        return self._series("expected_breaks", self._for_all(breaks))

    @naming_options(KEYWORDS)
    def replacement_years(
        self,
        *,
        repair: float | str,
        replace: float | str,
        discount_rate: float = 0.07,
        inflation_rate: float = 0.0,
        criterion: str = "threshold",
    ) -> pd.Series:
        """The calendar year in which the criterion replaces each main, taken by itself.

        `repair` is the cost of a break, and `replace` that of a unit length of new main: each a
        number, or the name of a column of the mains. A year past the horizon is missing, and
        `attrs["warnings"]` counts those.
        """
        study, fitted, audit = self._study, self._fitted, Audit(options=KEYWORDS)
        model, table = study.project.model, study.inventory.table
        _check_choice("criterion", criterion, list(CRITERIA))
        check_pairing(
            model.name, criterion, new_pipe_factor=model.new_pipe_factor, growth=model.growth
        )
        rates = {"discount_rate": discount_rate, "inflation_rate": inflation_rate}
        given = settings_of(CostSettings, "[costs]", repair=repair, replace=replace, **rates)
        if given.repair is None or given.replace is None:
            raise InputError("Give both repair and replace.")
        costs = pipe_costs(
            repair=cost_of_each(table, given.repair),
            consequence=None,
            per_metre=cost_of_each(table, given.replace) / METRES[study.project.length_unit],
            length=study.inventory.pipes["length"].to_numpy(),
            discount=net_discount(given.discount_rate, given.inflation_rate),
        ).take(fitted.rows)
        renewed = None
        if CRITERIA[criterion].needs_new:
            renewed = new_pipe_forecast(
                fitted.histories,
                fitted.fit,
                fitted.new_material,
                factor=model.new_pipe_factor,
                warn=audit.warn,
            )
        case = Case(fitted.fit.forecast, fitted.histories.age, costs, model.horizon_years, renewed)
        priced = np.isfinite(costs.repair + costs.replace)
        rows = np.flatnonzero(priced & np.isfinite(case.forecast.rate(0)))
        found = CRITERIA[criterion].years(case.take(rows)) if len(rows) else np.empty(0)
        years = self._for_all(scatter(found, rows, len(priced)))
        if n_unpriced := (~priced).sum():
            audit.warn(f"{n_unpriced:,} pipes have no cost above 0, and so no year.")
        if n_later := np.isinf(years).sum():
            audit.warn(f"{n_later:,} pipes are not due within {model.horizon_years} years.")
        calendar = Calendar(study.breaks.now, model.horizon_years)
        series = self._series("economic_year", rounded_down(calendar.dated(years)))
        series.attrs["warnings"] = audit.warnings
        return series

    def __repr__(self) -> str:
        found = self._fitted.fit.estimates
        return (
            f"<{self._study.project.model.name} fitted to {found.n_pipes:,} pipes and "
            f"{found.n_breaks:,} breaks; {len(self.warnings)} in .warnings>"
        )

    def _for_all(self, values: Floats) -> Floats:
        """From the fitted pipes to the inventory, whose retired pipes have no future."""
        inventory = self._study.inventory
        spread = scatter(values, self._fitted.rows, len(inventory))
        return np.where(inventory.in_service, spread, np.nan)

    def _series(self, name: str, values: Any) -> pd.Series:
        inventory, source = self._study.inventory, self._study.project.pipes.path
        found = pd.DataFrame({0: values}, index=pd.Index(inventory.pipes["pipe_id"]))
        return on_given_rows(found, source, inventory.table.frame.index)[0].rename(name)


@naming_options(KEYWORDS)
def fit(
    mains: Data,
    breaks: Data,
    *,
    id: str | list[str],
    installed: str,
    pipe_id: str | list[str] | None = None,
    date: str | None = None,
    length_unit: str | None = None,
    model: str = "pim",
    **settings: Any,
) -> FittedModel:
    """Fit a break model to the mains and their breaks, each a frame or a path. Nothing is written.

    Returns an object with `summary`, `coefficients`, `warnings`, `expected_breaks` and
    `replacement_years`. Its Series have the index of `mains` or, for a path, the pipes' IDs.

    Parameters
    ----------
    id, installed
        The mains' columns of IDs and of install dates.
    pipe_id, date
        The breaks' columns of the main that broke, and of the day.
    settings
        Other keys of `[pipes]`, `[breaks]` and `[model]`, such as `length`, `material`,
        `observed_from` or `penalty`. A key of both `[pipes]` and `[breaks]` means the pipes'.
        `covariates` is the model's, and may name columns of the mains.

    Examples
    --------
    The dissertation's pipe 14449, whose year is 2041:

    >>> import pandas as pd, geopipe
    >>> mains = pd.DataFrame({"ID": [14449], "YEAR": [1952], "FEET": [1363.5]}, index=["Elm"])
    >>> days = ["1975-02-01", "1982-02-01", "1983-02-01", "1987-07-01", "1988-06-01",
    ...         "1991-02-01", "1992-01-01", "1997-07-01"]
    >>> breaks = pd.DataFrame({"ASSET": 14449, "DAY": days})
    >>> fitted = geopipe.fit(
    ...     mains, breaks, id="ID", installed="YEAR", length="FEET", length_unit="ft",
    ...     pipe_id="ASSET", date="DAY", observed_from="1952-01-01", observed_to="1997-12-31",
    ...     model="pim-per-pipe",
    ... )
    >>> fitted.replacement_years(repair=2814, replace=92.77, discount_rate=0.07)
    Elm    2041
    Name: economic_year, dtype: Int64
    """
    _check_choice("model", model, list(MODELS))
    settings |= {"id": id, "installed": installed, "pipe_id": pipe_id, "date": date}
    project = _project(mains, breaks, model, settings, length_unit)
    study = read_study(None, project, options=KEYWORDS)
    return FittedModel(study, fit_model(study, overlay_pipes(study)))


def _project(
    mains: Data, breaks: Data, name: str, settings: dict[str, Any], length_unit: str | None
) -> Project:
    faults = Faults(
        f"{key} is not a keyword of fit. {suggest(key, SECTION_OF)}"
        for key in settings
        if key not in SECTION_OF
    )

    def section(title: str, **more: Any) -> Any:
        own = {k: v for k, v in settings.items() if SECTION_OF.get(k) == title and v is not None}
        with faults.gather():
            return settings_of(SECTIONS[title], title, KEYWORDS, **own, **more)

    model = section("[model]", name=name)
    named = model.covariates if model and model.covariates else []
    columns = [each for each in named if each.lower() not in BUILT_IN]
    pipes = section("[pipes]", path=mains, covariates=columns)
    log = section("[breaks]", path=breaks)
    faults.raise_any()
    unit: dict[str, Any] = {}
    if length_unit is not None:
        _check_choice("length_unit", length_unit, list(METRES))
        unit["length_unit"] = length_unit
    # Costs come later. Without any here, a diameter would be demanded to look them up by.
    costs = CostSettings(repair=1, replace=1)
    return Project(pipes=pipes, breaks=log, model=model, costs=costs, **unit)


def _check_choice(keyword: str, value: str, choices: list[str]) -> None:
    if value not in choices:
        raise InputError(f"{keyword}: '{value}' is unknown. Choose from: {', '.join(choices)}.")
