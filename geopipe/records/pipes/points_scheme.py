"""A points scheme (dissertation 2.1): the score that many utilities rank their mains by today."""

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Integers
from geopipe.errors import InputError, Warn, listing, suggest
from geopipe.files.table import Table, plain_name
from geopipe.files.values.numbers import mostly_numbers, read_numbers
from geopipe.files.values.text import fold, per_value
from geopipe.project.fields import Points
from geopipe.records.codes import as_keyed
from geopipe.records.materials import material_key
from geopipe.units import METRES, MILLIMETRES


def pipe_facts(
    pipes: pd.DataFrame, n_breaks: Integers, *, now: float, length_unit: str, diameter_unit: str
) -> pd.DataFrame:
    """What a scheme can give points for, as it stands at `now` and in the user's units."""
    return pd.DataFrame(
        {
            "material": pipes["material"],
            "age": now - pipes["installed"],
            "install_year": np.floor(pipes["installed"]),
            "diameter": (pipes["diameter"] / MILLIMETRES[diameter_unit]).round(6),
            "length": (pipes["length"] / METRES[length_unit]).round(6),
            "n_breaks": n_breaks,
        }
    )


def total_points(scheme: Points, facts: pd.DataFrame, own: Table, warn: Warn) -> Floats:
    """Each pipe's score. A name is sought in the `facts`, then in the pipes' `own` columns."""
    total = np.zeros(len(facts))
    for name, points in scheme.items():
        values = as_keyed(_column(name, facts, own), own, name, points)
        if values.dtype.kind in "iuf":
            total += _by_least_value(name, values.to_numpy(dtype=float), points)
        else:
            total += _by_class(name, values, points, warn)
        if values.isna().any():
            warn(f"[score] {name} is unknown for some pipes, which get no points for it.")
    return total


def _column(name: str, facts: pd.DataFrame, own: Table) -> pd.Series:
    for known in facts.columns:
        if plain_name(known) == plain_name(name) and facts[known].notna().any():
            return facts[known]
    if own.find(name) is None:
        offered = [*facts.dropna(axis=1, how="all").columns, *own.frame.columns]
        raise InputError(f"[score] {name}: {own.file} has no such value. {suggest(name, offered)}")
    if mostly_numbers(own, name):
        return pd.Series(read_numbers(own, name)[0])
    return own[name]


def _by_least_value(name: str, values: Floats, points: dict[str, float]) -> Floats:
    try:
        steps = sorted((float(least), given) for least, given in points.items())
    except ValueError:
        raise InputError(
            f"[score] {name} holds numbers, so give points from each value up, such as "
            f"{name} = {{ 50 = 1, 75 = 2 }}."
        ) from None
    found = np.zeros(len(values))
    for least, given in steps:
        found[values >= least] = given
    return found


def _by_class(name: str, values: pd.Series, points: dict[str, float], warn: Warn) -> Floats:
    key = material_key if plain_name(name) == "material" else fold
    by_key = {key(label): given for label, given in points.items()}
    present = {key(value) for value in values.dropna().unique()}
    if absent := [label for label in points if key(label) not in present]:
        warn(f"[score] {name}: no pipe has {listing(absent)}.")
    return per_value(values, lambda value: by_key.get(key(value), 0), 0).astype(float)
