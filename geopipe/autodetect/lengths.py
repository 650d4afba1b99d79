"""Whether lengths come from a column or from the lines, and in what unit."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geopipe.arrays import Floats
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.choosing import Trial, choose
from geopipe.autodetect.scoring import named, ranked
from geopipe.files.table import Table
from geopipe.records import misfits
from geopipe.records.attributes import SHORTEST_TYPICAL_M, raw_lengths
from geopipe.spatial.frame import choose_frame, ground_lengths, reproject
from geopipe.units import METRES

WEB_MERCATOR = CRS("EPSG:3857")
# Lengths within this share of each other are the same.
TOLERANCE = 0.02


class LengthGuess(NamedTuple):
    column: str | None  # None where the lines will do
    unit: str | None
    evidence: str  # for the unit
    notes: list[str]
    settled: bool = False  # a column bears the lines out, so the notes are no doubts


def guess_length(
    pipes: Table, diameter_unit: str | None, *, besides: Iterable[str | None] = ()
) -> LengthGuess:
    candidates = _length_columns(pipes, besides)
    usual_unit = None
    if diameter_unit:
        usual_unit = "ft" if diameter_unit == "in" else "m"
    if pipes.geometry is not None and pipes.crs:
        return _with_lines(pipes, candidates, usual_unit or "m")
    choice = choose(
        "length", candidates, partial(_attempt, pipes), tolerance=0.1, names_first=False
    )
    column = choice.column
    notes = choice.doubts if column else choice.refusals
    if column and named(column, words.GIS_LENGTH):
        notes.append(
            f"'{column}' is taken as it is, for there are no lines to check it by. It may be "
            "in Web Mercator, as from ArcGIS Online, and then is 15% too long at latitude 30 and "
            "41% at 45. If so, export the lines."
        )
    if column and (unit := _named_unit(column)):
        return LengthGuess(column, unit, f"from the name '{column}'", notes)
    return LengthGuess(column, usual_unit, "only because of the diameters' unit; check it", notes)


def _attempt(pipes: Table, column: str) -> Trial:
    lengths = raw_lengths(pipes, column)
    unit = _named_unit(column) or "m"
    misfit = misfits.as_lengths(pipes, column, lengths, None)
    by_name = not named(column, words.PART_OF_A_LENGTH)
    return Trial(np.log(lengths * METRES[unit]), misfit, by_name)


def _named_unit(column: str) -> str | None:
    return next((unit for unit, name in words.LENGTH_UNITS.items() if named(column, name)), None)


def _length_columns(table: Table, besides: Iterable[str | None]) -> list[str]:
    def score(column: str) -> float:
        if not named(column, words.LENGTH):
            return 0
        lengths = raw_lengths(table, column)
        score = np.isfinite(lengths).mean()
        if score and np.nanmedian(lengths) < SHORTEST_TYPICAL_M:
            score *= 0.6
        # True lengths seldom repeat, whereas classes and keys do.
        score *= 0.9 + 0.1 * min(2 * len(np.unique(lengths)) / len(lengths), 1)
        if named(column, words.PART_OF_A_LENGTH):
            score *= 0.7
        if named(column, words.GIS_LENGTH):
            score *= 0.99
        return score

    return ranked(table, score, enough=0.4, besides=besides)


def _with_lines(pipes: Table, candidates: list[str], usual_unit: str) -> LengthGuess:
    assert pipes.geometry is not None and pipes.crs
    ground = ground_lengths(pipes.geometry, pipes.crs, choose_frame(pipes.geometry, pipes.crs))
    on_web_map = np.full(len(pipes), np.nan)
    if pipes.crs.geodetic_crs is not None:
        on_web_map = shapely.length(reproject(pipes.geometry, pipes.crs, WEB_MERCATOR))
    unit, evidence = usual_unit, "m or ft; if you change it, change [costs] replace too"
    if "foot" in pipes.crs.axis_info[0].unit_name:
        unit, evidence = "ft", "the coordinate system is in feet"
    notes: list[str] = []
    settled = False
    for column in candidates:
        stated = raw_lengths(pipes, column)
        if not np.isfinite(stated / ground).any():
            continue
        own_unit, misfit = _closest_unit(stated, ground)
        web_unit, web_misfit = _closest_unit(stated, on_web_map)
        factors = stated * METRES[own_unit] / ground
        if web_misfit < min(misfit, TOLERANCE):
            settled = True
            excess = np.nanmedian(stated * METRES[web_unit] / ground) - 1
            problem = f"is in Web Mercator, {excess:.1%} longer than on the ground"
        elif not _agrees(factors):
            problem = f"is typically {np.nanmedian(factors):.2f} times their length in {own_unit}"
        elif misfit_by_pipe := misfits.as_lengths(pipes, column, factors * ground, ground):
            problem = f"does not fit them: {misfit_by_pipe.problem}"
        else:
            needed = (np.abs(factors - 1) > 0.1).mean() > 0.1 or np.isnan(ground).any()
            evidence = f"'{column}' agrees with the lines in that unit"
            return LengthGuess(column if needed else None, own_unit, evidence, notes, True)
        notes.append(f"the lines are measured, because '{column}' {problem}.")
    return LengthGuess(None, unit, evidence, notes, settled)


def _agrees(factors: Floats) -> bool:
    """Sketched lines scatter about their true lengths. A wrong scale puts them all to one side."""
    low, typical, high = np.nanquantile(factors, [0.25, 0.5, 0.75])
    return bool(low < 1 + TOLERANCE and high > 1 - TOLERANCE and abs(typical - 1) < 0.1)


def _closest_unit(stated: Floats, metres: Floats) -> tuple[str, float]:
    """The unit in which the stated lengths are nearest to these, and their typical misfit."""
    ratios = np.log(stated / metres)
    ratios = ratios[np.isfinite(ratios)]
    if not len(ratios):
        return "m", np.inf
    misfits = {
        unit: float(np.median(np.abs(ratios + np.log(size)))) for unit, size in METRES.items()
    }
    return min(misfits.items(), key=lambda pair: pair[1])
