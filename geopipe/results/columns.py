"""Every column of the results, defined once.

The definitions give the columns' order, their titles in QGIS, the web map and the workbook, and
docs/columns.md.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from geopipe.results.units import Units
from geopipe.soils import COVARIATES

# A GeoPackage and geopandas keep these names for themselves.
TAKEN = ("fid", "geom", "geometry")
# Units that stand for the user's own.
LENGTH, DIAMETER, MONEY = "{length}", "{diameter}", "{money}"


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    unit: str  # or another short remark, shown in brackets after the title
    meaning: str
    _: KW_ONLY
    whole: bool = False  # rounded down to a whole number
    on_web_map: bool = True  # of a pipe's columns, which all make the page larger

    @property
    def full_title(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def _soil(name: str, meaning: str) -> Column:
    title, _, unit = COVARIATES[name].partition(" (")
    return Column(name, title, unit.removesuffix(")"), meaning, on_web_map=False)


# fmt: off
PIPES = [
    Column("pipe_id", "Pipe ID", "", "As in the file, with #2, #3 ... added where it repeats"),
    Column("street", "Street", "", "With `[pipes] street`"),
    Column("stretch_id", "Stretch", "", "With `[stretches]`, numbered in order of priority",
           whole=True),
    Column("stretch_name", "Name of the stretch", "", "Its street, or else its main pipe"),
    Column("job_id", "Job", "",
           "With `dig_once_years`: what is dug together, numbered in order of year; null if never",
           whole=True),
    Column("n_stretches", "Stretches", "", "Only in the layer `jobs`"),
    Column("install_year", "Year laid", "", "As used", whole=True),
    Column("material", "Material", "", "In its commonest spelling"),
    Column("diameter", "Diameter", DIAMETER, "As used"),
    Column("length", "Length", LENGTH, "From the length column, or else measured"),
    Column("n_breaks", "Breaks on record", "", "The usable ones"),
    Column("status", "Status", "", "`due`, `scheduled`, `beyond_horizon` or `no_estimate`"),
    Column("replace_year", "Replacement year", "",
           "The first whole year after the records, or a later one; null unless due or scheduled",
           whole=True),
    Column("driver", "What sets the year", "",
           "`cost`, `limit`, `life`, `deadline`, `decision` or `works`; or `job`, if it moved to "
           "be dug with the mains beside it"),
    Column("year_reason", "Why that year", "",
           "With decisions, deadlines or works: those that bear on it, with the engineer's reason"),
    Column("treatment", "Treatment", "",
           "With `[[treatments]]`: the first that the schedule gives it; null where none pays"),
    Column("treatment_year", "Year of treatment", "", "In the schedule", whole=True),
    Column("renewed_by", "Renewed by", "",
           "The treatment that takes a new main's place in `replace_year`, at `replace_cost`"),
    Column("economic_year", "Year by cost alone", "",
           "The criterion's own, with no limit and no service life", whole=True),
    Column("replace_year_low", "Replacement year, earliest", "80% interval",
           "With `[life]`, it spans the years of lives a fifth shorter and longer", whole=True),
    Column("replace_year_high", "Replacement year, latest", "80% interval",
           "Null past the horizon", whole=True),
    Column("p_due_10y", "Chance of being due within 10 years", "0 to 1",
           "Where cost sets the year, only `pim` and `leyp` give this and the range"),
    Column("priority", "Priority", "1 is first",
           "By `break_rate` over `threshold_rate`; with `[life]`, pipes without a rate follow "
           "by age, and then those too young for the first ten years", whole=True),
    Column("score", "Points", "", "With `[score]`: the sum of the pipe's points today"),
    Column("plan_year", "Year in the plan", "", "With `[plan]`", whole=True),
    Column("plan_reason", "Why that year in the plan", "", "With `[plan]`: for its whole project"),
    Column("project_id", "Project", "", "With `[plan]`", whole=True),
    Column("plan_treatment", "Treatment in the plan", "", "With `[plan]` and `[[treatments]]`"),
    Column("plan_treatment_year", "Year of treatment in the plan", "", "Likewise", whole=True),
    Column("break_rate", "Break rate", "breaks a year", "On the whole pipe, now"),
    Column("threshold_rate", "Threshold rate", "breaks a year",
           "The rate at which replacing starts to pay; in a stretch, the pipe's share of it"),
    Column("breaks_per_km_year", "Break rate", "per km a year", "`break_rate` over the length"),
    Column("expected_breaks", "Breaks expected in {forecast_years} years", "",
           "Over `[model] forecast_years`", on_web_map=False),
    Column("risk", "Risk", f"{MONEY} a year", "`break_rate` × `break_cost`"),
    Column("break_cost", "Cost of a break", MONEY, "With its consequence and lost water",
           on_web_map=False),
    Column("replace_cost", "Cost of replacing", MONEY,
           "The whole pipe; more if its stretch is under `min_length`"),
    Column("saving", "Saved by other works", MONEY,
           "With `[[works]]`: off `replace_cost`, in `replace_year`; for a project, in its year"),
    Column("new_diameter", "Diameter to be laid", DIAMETER, "With `[costs] min_diameter`"),
    Column("break_even_cost", "Break cost at which replacing pays now", MONEY,
           "For its whole stretch: the interest on its price, over its break rate"),
    Column("shutoff_id", "Shut-off", "",
           "With `[network]`: the one that holds most of the pipe", whole=True),
    Column("valves_to_close", "Valves to close", "", "For that shut-off", whole=True),
    Column("customers_out", "Customers without water", "",
           "Weighted, with those cut off beyond; averaged where a valve splits the pipe. "
           "Without customers, the length of main"),
    Column("reasons", "Main reasons for the rate", "",
           "The three strongest factors in its rate per length, against the typical pipe"),
    Column("note", "Note", "", "Why it has its year, or none"),
    Column("imputed", "Filled in, not recorded", "",
           "Which of `install_year`, `material` and `diameter`"),
    _soil("HC", "How freely water drains through the soil"),
    _soil("SSP", "How much the soil moves as it wets and dries"),
    _soil("pH", "Below 7 is acid"),
    _soil("PFA", "How much the soil heaves when it freezes"),
    _soil("ROC", "To uncoated steel"),
    _soil("LL", "The water content at which the soil starts to flow"),
    _soil("MBD", "How tightly the soil is packed"),
    _soil("LD", "The share of the land that is built on"),
    Column("soil", "Main soil", "", "The one that holds the most"),
    Column("soil_cover", "Share of length with soil data", "0 to 1",
           "The eight values are means over this part", on_web_map=False),
    Column("soil_effect", "Effect of the soil on the break rate", "1 is typical",
           "The eight values' fitted effects multiplied, where the model uses any of them. For a "
           "pipe, on its own material; for a cell or a soil, on the network's mix of materials"),
    Column("grid_cell", "Grid cell", "", "The one that holds the most"),
    Column("pipe_shape", "Weibull shape β of this pipe", "", "With `pim-per-pipe`",
           on_web_map=False),
    Column("pipe_scale", "Weibull scale η of this pipe", "years", "With `pim-per-pipe`",
           on_web_map=False),
    Column("linear_a", "Slope A1 of the line", "breaks a year", "With `regression`",
           on_web_map=False),
    Column("linear_b", "Intercept B1 of the line", "breaks", "With `regression`", on_web_map=False),
    Column("exponential_a", "Growth A2 of the exponential", "per year", "With `regression`",
           on_web_map=False),
    Column("exponential_b", "Scale B2 of the exponential", "breaks", "With `regression`",
           on_web_map=False),
    Column("exponential_weight", "Weight w of the exponential", "0 to 1", "With `regression`",
           on_web_map=False),
    Column("present_cost_year", "Year of least present cost", "cross-check",
           "With `regression`, from a year-by-year search", whole=True, on_web_map=False),
]
BREAKS = [
    Column("date", "Date of the break", "", "As read"),
    Column("pipe_age", "Age of the pipe then", "years", "From its install date"),
    Column("located", "How the point was placed", "", "As recorded, or at the middle of its pipe"),
    Column("snap_distance", "Distance snapped", LENGTH, "For a break that names no pipe"),
    Column("snap_ambiguous", "Another pipe was about as likely", "", "For a snapped break"),
]
GRID = [
    Column("n_pipes", "Pipes", "", "In a cell, all that have any part in it"),
    Column("length_due", "Length due now", LENGTH, "Counting only the parts in the cell"),
    Column("length_due_10y", "Length due within 10 years", LENGTH, "Those due now included"),
    Column("first_year", "First replacement year", "", "Of any of its pipes"),
    Column("top_priority", "Best priority", "1 is first", "Of any of its pipes"),
]
PROJECTS = [
    Column("cost", "Cost", MONEY, "`replace_cost`, less `saving`, plus `fixed_cost`"),
    Column("fixed_cost", "Fixed cost", MONEY, "`[plan] project_cost`"),
    Column("breaks_avoided", "Breaks avoided", "", "Until 20 years after the plan ends"),
    Column("cost_avoided", "Break cost avoided", f"{MONEY} today", "Of those breaks"),
    Column("main_pipe", "Longest pipe", "", "The material, year and street are its own"),
]
# Those without a title go by their names.
ISSUES = [
    Column("subject", "", "", "The section of the project file, such as `pipes`"),
    Column("file", "", "", "The file's name"),
    Column("row", "", "", "The spreadsheet's row, or the layer's feature ID"),
    Column("record_id", "ID in the file", "", "Of the pipe, or of the pipe that a break names"),
    Column("column", "", "", "The column that the finding is about"),
    Column("value", "", "", "What it holds there"),
    Column("reason", "", "", "The finding's code"),
    Column("finding", "", "", "The finding in words"),
    Column("action", "", "", "What was done about it"),
]
# fmt: on
# A column that is in several layers is defined with the first.
LAYERS = {"pipes": PIPES, "breaks": BREAKS, "grid": GRID, "projects": PROJECTS, "issues": ISSUES}


def column_titles(
    units: Units, forecast_years: float = 5, *, counts_length: bool = False
) -> dict[str, str]:
    titles = {}
    for column in chain(*LAYERS.values()):
        if column.title:
            titles[column.name] = column.full_title.format(
                length=units.length,
                diameter=units.diameter,
                money=units.money,
                forecast_years=f"{forecast_years:g}",
            )
    if counts_length:
        titles["customers_out"] = f"Main without water ({units.length})"
    return titles


def as_defined(values: Mapping[str, Any], definitions: list[Column]) -> pd.DataFrame:
    """A table of these columns, in the order and of the types that their definitions give."""
    by_name = {column.name: column for column in definitions}
    table = {}
    for name in sorted(values, key=list(by_name).index):
        table[name] = rounded_down(values[name]) if by_name[name].whole else values[name]
    return pd.DataFrame(table, copy=False)


def rounded_down(values: Any) -> pd.arrays.IntegerArray:
    """Whole numbers, and null in place of NaN and inf."""
    numbers = np.asarray(values, dtype=float)
    known = np.isfinite(numbers)
    whole = np.floor(np.where(known, numbers, 0) + 1e-9).astype(np.int64)
    return pd.arrays.IntegerArray(whole, ~known)


def beside_own_columns(
    results: pd.DataFrame, own: pd.DataFrame, *, own_first: bool = False
) -> pd.DataFrame:
    """Results and the user's own columns as one table. A clash, in any case, gets src_."""
    used = {name.lower() for name in (*results.columns, *TAKEN)}
    originals = {str(name).lower() for name in own.columns}
    names = []
    for original in map(str, own.columns):
        name = original
        while name.lower() in used or (name != original and name.lower() in originals):
            name = f"src_{name}"
        used.add(name.lower())
        names.append(name)
    results = results.reset_index(drop=True)
    own = own.set_axis(names, axis=1).reset_index(drop=True)
    return pd.concat([own, results] if own_first else [results, own], axis=1)
