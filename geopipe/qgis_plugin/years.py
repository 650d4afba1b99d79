"""The main algorithm: a form that becomes a project file."""

from __future__ import annotations

import re
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from .base import ANY, Algorithm
from .draft import ProjectText
from .guesses import complete, guess, show_guesses
from .installation import INSTALLATION

FROM_THE_DATA = "as the values show"
# Models and scripts choose by position, so new choices go last.
CHOICES = {
    "DIAMETER_UNIT": ["mm", "in", FROM_THE_DATA],
    "LENGTH_UNIT": ["m", "ft"],
    "MODEL": INSTALLATION["models"],
    "CRITERION": INSTALLATION["criteria"],
    "DATE_ORDER": [FROM_THE_DATA, "dmy", "mdy"],
}
ADVANCED = (
    *("GUESS", "LENGTH", "RETIRED", "INFLATION_RATE", "OUTAGE_HOURS", "OUTAGE_COST"),
    *("SOIL_KEY", "WEIGHTING", "MODEL", "CRITERION", "DATE_ORDER"),
)


class ReplacementYears(Algorithm):
    """Gives each main a year for its replacement. Only the pipes are needed: fields left blank are
    guessed, and the log lists each guess. With no breaks, years go by age alone.

    Layers are taken as QGIS has them, filtered or selected. Records that look like service lines or
    cancelled jobs are left out, with a warning. Breaks with no pipe ID are snapped to the nearest
    likely pipe.

    Give the dates between which your break records are complete: years without records would
    otherwise count as years without breaks. If you leave them out, they are guessed.

    Like pipes are joined into stretches of about a block. Service life sets how much is renewed
    each year, and the breaks say which stretches. The costs (US dollars of 2023), the discount rate
    and the lives (all, half and a quarter of the mains left at 30, 90 and 110 years) are
    placeholders until you give your own. With an annual budget, stretches are bundled into projects
    and given a year in a ten-year plan. With valves, sources or customers, the cost of a break
    includes those who lose water.

    To steer the years, give the first year of work, a table of decisions (in, by, not before, never
    or done), or a layer of other works with a saving, a moratorium or both.

    The folder gets report.html, map.html and geopipe.qgz. A copy of the inputs is kept there,
    with a project file that runs them again.
    """

    ID = "replacementyears"
    TITLE = "Replacement years"

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_layer("PIPES", "Pipes", ANY)
        for name, title in (
            ("PIPE_ID", "Pipe ID"),
            ("INSTALLED", "Install date or year"),
            ("RETIRED", "End date of abandoned pipes"),
            ("MATERIAL", "Material"),
            ("DIAMETER", "Diameter"),
            ("LENGTH", "Length"),
        ):
            self.add_field(name, title, "PIPES")
        self.add_choice("DIAMETER_UNIT", "Diameter unit", CHOICES["DIAMETER_UNIT"], default=2)
        self.add_choice("LENGTH_UNIT", "Length unit", CHOICES["LENGTH_UNIT"])
        self.add_layer("BREAKS", "Breaks", ANY, optional=True)
        self.add_field("BREAK_DATE", "Date of the break", "BREAKS")
        self.add_field("BREAK_PIPE_ID", "Pipe ID of the break", "BREAKS")
        for name, title in (
            ("OBSERVED_FROM", "Records are complete from"),
            ("OBSERVED_TO", "Records are complete to"),
        ):
            self.addParameter(
                QgsProcessingParameterDateTime(
                    name, title, QgsProcessingParameterDateTime.Type.Date, optional=True
                )
            )
        self.add_number("REPAIR", "Cost of a break (placeholder: 10,000)")
        self.add_number("REPLACE", "Cost of new main, per length unit (placeholder: 620 a metre)")
        self.add_number("DISCOUNT_RATE", "Discount rate (0.03 is 3%)", 0.03)
        self.add_number("INFLATION_RATE", "Inflation rate", 0.0)
        title = "Service life, as three ages (placeholder: 30, 90, 110)"
        self.addParameter(QgsProcessingParameterString("LIFE", title, optional=True))
        self.add_number("BUDGET", "Annual budget")
        self.add_number("START_YEAR", "First year of work", whole=True)
        self.add_layer(
            "DECISIONS", "Decisions: pipe_id, decision, year, reason", ANY, optional=True
        )
        self.add_layer("WORKS", "Other works, such as paving", ANY, optional=True)
        self.add_field("WORKS_YEAR", "Year of those works", "WORKS")
        self.add_number("WORKS_SAVING", "Share saved by digging with them (0.25 is 25%)")
        self.add_number("MORATORIUM", "Years without digging after them", whole=True)
        self.addParameter(QgsProcessingParameterString("CURRENCY", "Currency", "$", optional=True))
        self.add_network()
        self.add_number("OUTAGE_HOURS", "Hours without water for each break (default: 6)")
        self.add_number("OUTAGE_COST", "Cost of a customer's hour without water (default: 20)")
        self.add_soils()
        self.add_choice("MODEL", "Model", CHOICES["MODEL"])
        self.add_choice("CRITERION", "Criterion", CHOICES["CRITERION"])
        self.add_choice("DATE_ORDER", "Order of day and month in text dates", CHOICES["DATE_ORDER"])
        title = "Guess blank fields, and which records to leave out"
        self.addParameter(QgsProcessingParameterBoolean("GUESS", title, True))
        self.make_advanced(*ADVANCED)
        self.addParameter(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the results")
        )
        self.add_run_outputs()

    def add_number(
        self, name: str, title: str, default: float | None = None, *, whole: bool = False
    ) -> None:
        kinds = QgsProcessingParameterNumber.Type
        kind = kinds.Integer if whole else kinds.Double
        self.addParameter(
            QgsProcessingParameterNumber(name, title, kind, default, optional=default is None)
        )

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        project = _new_inputs_folder(folder) / "geopipe.toml"
        entries = self.entries(parameters, context, project.parent)
        draft = ProjectText()
        if self.parameterAsBoolean(parameters, "GUESS", context):
            draft = guess(entries, project, feedback)
        if feedback.isCanceled():
            return {}
        if not entries["breaks.path"] and "breaks.path" not in draft.values:
            feedback.pushWarning("There are no breaks, so years go by age alone.")
            entries = {name: entries[name] for name in entries if not name.startswith("breaks.")}
        shape = self.parameterAsSource(parameters, "PIPES", context).wkbType()
        has_lines = QgsWkbTypes.geometryType(shape) == QgsWkbTypes.GeometryType.LineGeometry
        complete(draft, entries, has_lines=has_lines)
        show_guesses(draft, feedback)
        project.write_text("\n".join(draft.lines()) + "\n", encoding="utf-8")
        return self.run_project(project, folder, context, feedback)

    def entries(self, parameters: dict[str, Any], context: Any, inputs: Path) -> dict[str, Any]:
        """The form as settings, with the layers saved in `inputs`. Blanks are None or ""."""

        def text(name: str) -> str:
            return self.parameterAsString(parameters, name, context)

        def choice(name: str) -> str | None:
            chosen = CHOICES[name][self.parameterAsEnum(parameters, name, context)]
            return None if chosen == FROM_THE_DATA else chosen

        def number(name: str) -> float | None:
            return self.parameterAsDouble(parameters, name, context) if text(name) else None

        def day(name: str) -> str:
            definition = self.parameterDefinition(name)
            return QgsProcessingParameters.parameterAsDate(
                definition, parameters, context
            ).toString("yyyy-MM-dd")

        def nearby(path: Any) -> Any:
            """So that the folder can be moved, or opened from another computer."""
            return f"./{Path(path).name}" if path and Path(path).parent == inputs else path

        def layer(name: str) -> str | None:
            return nearby(self.export(name, parameters, context, inputs))

        soils = self.soil_settings(parameters, context, inputs)
        customers, works = layer("CUSTOMERS"), layer("WORKS")
        of_works = {
            "name": works and self.parameterAsSource(parameters, "WORKS", context).sourceName(),
            "path": works,
            "year": text("WORKS_YEAR"),
            "saving": number("WORKS_SAVING"),
            "moratorium": int(number("MORATORIUM") or 0),
        }
        return {
            "length_unit": choice("LENGTH_UNIT"),
            "currency": text("CURRENCY"),
            "start_year": int(number("START_YEAR") or 0) or None,
            "pipes.path": layer("PIPES"),
            "pipes.id": text("PIPE_ID"),
            **{
                f"pipes.{name.lower()}": text(name)
                for name in ("INSTALLED", "RETIRED", "MATERIAL", "DIAMETER", "LENGTH")
            },
            "pipes.diameter_unit": choice("DIAMETER_UNIT"),
            "pipes.date_order": choice("DATE_ORDER"),
            "breaks.path": layer("BREAKS"),
            "breaks.pipe_id": text("BREAK_PIPE_ID"),
            "breaks.date": text("BREAK_DATE"),
            "breaks.date_order": choice("DATE_ORDER"),
            "breaks.observed_from": day("OBSERVED_FROM"),
            "breaks.observed_to": day("OBSERVED_TO"),
            **{f"soils.{key}": nearby(value) for key, value in soils.items() if soils["path"]},
            # In models and scripts, a cost or a budget of 0 means that there is none to give.
            "costs.repair": number("REPAIR") or None,
            "costs.replace": number("REPLACE") or None,
            "plan.annual_budget": number("BUDGET") or None,
            "costs.discount_rate": number("DISCOUNT_RATE"),
            "costs.inflation_rate": number("INFLATION_RATE"),
            "life.years": _ages(text("LIFE")),
            "network.outage_hours": number("OUTAGE_HOURS"),
            "network.cost_per_customer_hour": number("OUTAGE_COST"),
            "network.valves.path": layer("VALVES"),
            "network.sources.path": layer("SOURCES"),
            "network.customers.path": customers,
            "network.customers.weight": customers and text("WEIGHT"),
            "decisions.path": layer("DECISIONS"),
            # With its second brackets, the section is one of a list.
            **{f"[works].{key}": value for key, value in of_works.items() if works},
            "model.name": choice("MODEL"),
            "model.criterion": choice("CRITERION"),
        }


def _ages(text: str) -> list[float] | None:
    if not text.strip():
        return None
    ages = re.split(r"[,;\s]+", text.strip("[] "))
    if len(ages) != 3 or not all(re.fullmatch(r"\d+(\.\d+)?", age) for age in ages):
        raise QgsProcessingException(
            f"'{text}' is not three ages. Give those at which all, half and a quarter of the mains "
            "are still in service, such as 30, 90, 110."
        )
    return [float(age) for age in ages]


def _new_inputs_folder(parent: Path) -> Path:
    # Not by mkdtemp, whose folders only their owner can open.
    names = (parent / f"inputs-{number}" for number in count(1))
    folder = next(name for name in names if not name.exists())
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        raise QgsProcessingException(
            f"{parent} cannot be written to ({error.strerror}). Choose another folder."
        ) from None
    return folder
