"""Whether lengths come from a column or from the lines, and in what unit."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geopipe.arrays import Floats
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.scoring import named, ranked
from geopipe.files.table import Table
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


def guess_length(pipes: Table, diameter_unit: str | None) -> LengthGuess:
    candidates = _length_columns(pipes)
    usual_unit = None
    if diameter_unit:
        usual_unit = "ft" if diameter_unit == "in" else "m"
    if pipes.geometry is not None and pipes.crs:
        return _with_lines(pipes, candidates, usual_unit or "m")
    column = next(iter(candidates), None)
    notes = []
    if column and named(column, words.GIS_LENGTH):
        notes.append(
            f"'{column}' is taken as it is, for there are no lines to check it by. It may be "
            "in Web Mercator, as from ArcGIS Online, and then is 15% too long at latitude 30 and "
            "41% at 45. If so, export the lines."
        )
    for unit, pattern in words.LENGTH_UNITS.items():
        if column and named(column, pattern):
            return LengthGuess(column, unit, f"from the name '{column}'", notes)
    return LengthGuess(column, usual_unit, "only because of the diameters' unit; check it", notes)


def _length_columns(table: Table) -> list[str]:
    def score(column: str) -> float:
        if not named(column, words.LENGTH):
            return 0
        lengths = raw_lengths(table, column)
        score = np.isfinite(lengths).mean()
        if score and np.nanmedian(lengths) < SHORTEST_TYPICAL_M:
            score *= 0.6
        if named(column, words.PART_OF_A_LENGTH):
            score *= 0.7
        if named(column, words.GIS_LENGTH):
            score *= 0.99
        return score

    return ranked(table, score, enough=0.4)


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
    for column in candidates:
        stated = raw_lengths(pipes, column)
        if not np.isfinite(stated / ground).any():
            continue
        own_unit, misfit = _closest_unit(stated, ground)
        web_unit, web_misfit = _closest_unit(stated, on_web_map)
        factors = stated * METRES[own_unit] / ground
        if web_misfit < min(misfit, TOLERANCE):
            excess = np.nanmedian(stated * METRES[web_unit] / ground) - 1
            problem = f"is in Web Mercator, {excess:.1%} longer than on the ground"
        elif not _agrees(factors):
            problem = f"is typically {np.nanmedian(factors):.2f} times their length in {own_unit}"
        else:
            needed = (np.abs(factors - 1) > 0.1).mean() > 0.1 or np.isnan(ground).any()
            evidence = f"'{column}' agrees with the lines in that unit"
            return LengthGuess(column if needed else None, own_unit, evidence, notes)
        notes.append(f"the lines are measured, because '{column}' {problem}.")
    return LengthGuess(None, unit, evidence, notes)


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
