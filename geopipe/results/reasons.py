"""The main reasons for each pipe's break rate, in plain words."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geopipe.arrays import Floats, Integers, Rows, on_threads
from geopipe.files.values.text import TEXT
from geopipe.models.forecasts.forecast import Factor
from geopipe.records.materials import plain_material
from geopipe.soils import COVARIATES

MOST_REASONS = 3
BLOCK = 100_000
# A factor nearer to 1 than this is not worth a mention.
NOTABLE = np.log(1.15)
WORDS = {
    "length": "its length",
    "diameter": "its diameter",
    "age": "its age",
    "soil": "its soil",
    "neighbours": "its neighbours' record",
}


def main_reasons(factors: dict[str, Factor], rows: Rows) -> pd.Series:
    """Such as "cast iron ×3.5; its own 4 breaks ×2.6", against the network's typical pipe."""
    if not factors or not len(rows):
        return pd.Series(pd.NA, index=range(len(rows)), dtype=TEXT)
    factors = _with_soils_as_one(factors)
    labels = [_label(name, text) for name, factor in factors.items() for text in factor.labels]
    offsets = np.cumsum([0, *(len(factor.labels) for factor in factors.values())])

    def reasons_of(block: Rows) -> pa.Array:
        multiples = np.column_stack([factor.log_multiple[block] for factor in factors.values()])
        codes = np.column_stack([factor.code[block] for factor in factors.values()]) + offsets[:-1]
        pipes, phrases = np.arange(len(block)), []
        for _ in range(MOST_REASONS):
            strongest = np.abs(multiples).argmax(axis=1)
            phrases.append(_phrases(labels, codes[pipes, strongest], multiples[pipes, strongest]))
            multiples[pipes, strongest] = 0
        return pc.utf8_slice_codeunits(pc.binary_join_element_wise(*phrases, ""), len("; "))

    joined = pa.chunked_array(on_threads(reasons_of, np.array_split(rows, 1 + len(rows) // BLOCK)))
    return pd.Series(joined, dtype=TEXT).replace("", "like the network's typical pipe")


def _with_soils_as_one(factors: dict[str, Factor]) -> dict[str, Factor]:
    """Soil covariates move together, so only their joint effect means much."""
    soil = [factors[name] for name in COVARIATES if name in factors]
    if not soil:
        return factors
    soil += [factors["soil"]] if "soil" in factors else []
    others = {name: factor for name, factor in factors.items() if name not in COVARIATES}
    joint = np.sum([factor.log_multiple for factor in soil], axis=0)
    return others | {"soil": Factor(joint, soil[0].code, [""])}


def _phrases(labels: list[str], code: Integers, log_multiple: Floats) -> pa.Array:
    """For each pipe "; label ×multiple", or nothing. Each distinct phrase is written once."""
    log_multiple = log_multiple.clip(-9, 9)
    hundredths = np.round(log_multiple * 100 + 5000).astype(int)
    which, keys = pd.factorize(code * 10_000 + hundredths)
    texts = []
    for key in keys:
        label, multiple = labels[key // 10_000], np.exp((key % 10_000 - 5000) / 100)
        texts.append(f"; {label} ×{_two_digits(multiple)}")
    return pa.array([*texts, ""]).take(np.where(np.abs(log_multiple) > NOTABLE, which, len(texts)))


def _label(name: str, level: str) -> str:
    if name == "breaks":
        few = {"0": "no break of its own", "1": "its own 1 break"}
        return few.get(level, f"its own {level} breaks")
    if name == "material":
        return "unknown material" if level == "unknown" else plain_material(level)
    if name == "era":
        return f"its era {level}".strip()
    return WORDS.get(name) or f"{name} {level}".strip()


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")
