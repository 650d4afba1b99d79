"""Which columns hold materials, diameters, streets, nodes and coordinates."""

from collections.abc import Iterable

import numpy as np

from geopipe.arrays import Floats
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.choosing import ColumnChoice, Trial, choose
from geopipe.autodetect.scoring import best, known_text, named, ranked, sample
from geopipe.files.table import Table
from geopipe.files.values.numbers import mostly_numbers
from geopipe.files.values.text import as_text, per_value
from geopipe.records import misfits
from geopipe.records.attributes import MAX_CLASSES, raw_diameters
from geopipe.records.materials import SPELLINGS, material_key
from geopipe.records.misfits import Misfit
from geopipe.units import MILLIMETRES

# The typical size, as written, that mains could have in each unit. The earlier wins a tie.
TYPICAL_SIZES = {"in": (0.7, 40), "mm": (40, np.inf), "cm": (5, 40), "m": (0, 1.3)}


def material_column(table: Table) -> str | None:
    return choose_material(table).column


def choose_material(table: Table, *, besides: Iterable[str | None] = ()) -> ColumnChoice:
    def attempt(column: str) -> Trial:
        keys = per_value(as_text(table[column]), material_key)
        by_name = not named(column, words.MATERIAL_OF_SOMETHING_ELSE)
        misfit = None if by_name else Misfit("by its name, it is about something else")
        return Trial(keys, misfit or misfits.as_materials(table, column), by_name)

    return choose("material", _material_columns(sample(table), besides), attempt)


def _material_columns(table: Table, besides: Iterable[str | None]) -> list[str]:
    def score(column: str) -> float:
        text = known_text(table, column)
        if not len(text) or text.nunique() > MAX_CLASSES:
            return 0
        listed = per_value(text, _is_material).mean()
        by_name = named(column, words.MATERIAL) - named(column, words.MATERIAL_OF_SOMETHING_ELSE)
        return (listed + by_name) * (len(text) / len(table)) ** 0.5

    return ranked(table, score, enough=0.5, besides=besides)


def _is_material(value: str) -> bool:
    return material_key(value) in SPELLINGS or named(value, words.MATERIAL_WORDS)


def diameter_unit(table: Table, column: str) -> str:
    """The unit that the values or the name state, or else that in which most are usual sizes."""
    if known_text(table, column).str.contains('"|in').mean() > 0.5:
        return "in"
    sizes = raw_diameters(table, column, "mm")
    typical = np.nanmedian(sizes)
    for unit, pattern in words.DIAMETER_UNITS.items():
        if named(column, pattern) and 40 <= typical * MILLIMETRES[unit] <= 2200:
            return unit
    possible = [unit for unit, (low, high) in TYPICAL_SIZES.items() if low <= typical < high]
    shares = {unit: _share_usual(sizes, unit) for unit in possible}
    # Centimetres are rare, so odd sizes in inches are not to pass for them.
    if shares.get("cm", 1) < 0.6:
        del shares["cm"]
    return max(shares, key=lambda unit: shares[unit], default="mm")


def _share_usual(sizes: Floats, unit: str) -> float:
    sizes = sizes[np.isfinite(sizes)]
    if unit == "in":
        return float(np.isin(sizes.round(3), words.USUAL_INCHES).mean())
    return float(np.isin((sizes * MILLIMETRES[unit]).round(1), words.USUAL_MILLIMETRES).mean())


def diameter_column(table: Table) -> str | None:
    return choose_diameter(table).column


def choose_diameter(table: Table, *, besides: Iterable[str | None] = ()) -> ColumnChoice:
    def attempt(column: str) -> Trial:
        unit = diameter_unit(some, column)
        sizes = raw_diameters(table, column, unit)
        misfit = misfits.as_sizes(table, column, sizes, unit)
        by_name = named(column, words.DIAMETER)
        if named(column, words.FOREIGN_KEY) and table.codes_and_labels(column) is None:
            problem = misfit.problem if misfit else "by its name, it holds codes"
            misfit = Misfit(problem, certain=bool(misfit))
        if not (misfit or by_name) and len(np.unique(sizes[np.isfinite(sizes)])) < 2:
            misfit = Misfit("it holds one value only")
        # As logarithms, so that 6 in agrees with 150 mm.
        return Trial(np.log(sizes), misfit, by_name)

    some = sample(table)
    return choose("diameter", _diameter_columns(some, besides), attempt, tolerance=0.05)


def _diameter_columns(table: Table, besides: Iterable[str | None]) -> list[str]:
    def score(column: str) -> float:
        if named(column, words.SIZE_OF_SOMETHING_ELSE):
            return 0
        if np.isnan(raw_diameters(table, column, "mm")).all():
            return 0
        unit, by_name = diameter_unit(table, column), named(column, words.DIAMETER)
        if not by_name and (unit in ("cm", "m") or named(column, words.LENGTH)):
            return 0
        written_in = "in" if unit == "in" else "mm"
        sizes = raw_diameters(table, column, written_in) / MILLIMETRES[written_in]
        filled = np.isfinite(sizes).mean()
        of_mains = np.nanmedian(sizes) * MILLIMETRES[unit] >= 75
        usual = of_mains * _share_usual(sizes, unit) * filled
        # A column that is named for it stays in view, however many blanks it has.
        return usual + by_name * (0.9 + filled**0.5) * (filled > 0.05)

    return ranked(table, score, enough=0.9, besides=besides)


def street_column(table: Table) -> str | None:
    def score(column: str) -> float:
        if not named(column, words.STREET):
            return 0
        distinct = known_text(table, column).nunique()
        return distinct if 10 < distinct < 0.97 * len(table) else 0

    return best(table, score, enough=1)


def street_name_column(table: Table) -> str | None:
    """One that holds the streets' names, not their numbers or whole addresses."""

    def score(column: str) -> float:
        if not named(column, words.STREET) or mostly_numbers(table, column):
            return 0
        names = known_text(table, column)
        return names.nunique() * (names.str.match(r"\d+ \D").mean() < 0.5)

    return best(table, score, enough=5)


def node_columns(table: Table) -> list[str]:
    """The two columns that name each pipe's ends, or none."""
    for first, second in words.NODES:
        for start in filter(lambda column: named(column, first), table.frame):
            for end in filter(lambda column: named(column, second), table.frame):
                if start != end and _are_ends(table, start, end):
                    return [start, end]
    return []


def _are_ends(table: Table, start: str, end: str) -> bool:
    """Most pipes end where another starts, and a node has only a few pipes."""
    if named(f"{start} {end}", words.NOT_NODES):
        return False
    starts, ends = known_text(table, start), known_text(table, end)
    return ends.nunique() > len(table) / 4 and ends.isin(set(starts)).mean() > 0.25


def coordinate_columns(table: Table) -> tuple[str, str] | None:
    for x_pattern, y_pattern in words.COORDINATES:
        x, y = _numeric_column(table, x_pattern), _numeric_column(table, y_pattern)
        if x and y:
            return x, y
    return None


def _numeric_column(table: Table, pattern: str) -> str | None:
    for column in table.frame:
        if (
            named(column, pattern)
            and mostly_numbers(table, column)
            and len(known_text(table, column))
        ):
            return column
    return None
