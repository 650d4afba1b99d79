"""Synthetic soil maps, and towns whose bad neighbourhoods have nothing to do with them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.histories import histories_at
from geopipe.soils import COVARIATES
from geopipe.spatial.neighbours import nearness
from geopipe.validation.split import split_records

SIDE = 8000


def patches(random, places, across):
    """For each place, which Voronoi patch it lies in. They are about `across` metres wide."""
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    seeds = random.uniform(low, high, (max(2, round(np.prod(high - low) / across**2)), 2))
    return KDTree(seeds).query(np.where(np.isnan(places), low, places))[1]


def made_up_soils(random, places, across, n_soils=None):
    """Eight random values for each patch, or for each of `n_soils` that the patches share."""
    soil = patches(random, places, across)
    if n_soils:
        soil = random.permutation(soil.max() + 1)[soil] % n_soils
    values = random.normal(0, 1, (soil.max() + 1, len(COVARIATES)))[soil]
    values[np.isnan(places[:, 0])] = np.nan
    return pd.DataFrame(values, columns=list(COVARIATES))


def with_layer(histories, values, name="soils"):
    features = histories.features.assign(**values)
    return replace(histories, features=features, layers=histories.layers | {name: list(values)})


def town_places(random, count=4000):
    return random.uniform(0, SIDE, (count, 2))


def patchy_town(random, places, log_effect=0.0, spread=0.5):
    """Twenty years of records with about 1,500 breaks, and the next five.

    Bad neighbourhoods of 400 m and of 2 km together give the log rate this `spread`.
    """
    count = len(places)
    ground = sum(
        random.normal(0, spread / np.sqrt(2), count)[patches(random, places, across)]
        for across in (400, 2000)
    )
    laid, length = random.uniform(1930, 1995, count), random.lognormal(4.5, 0.4, count)
    scale = length * np.exp(ground + log_effect) * random.gamma(2, 1 / 2, count)
    scale *= 1500 / (scale @ ((2020 - laid) ** 2 - (2000 - laid) ** 2))
    pipe, age = simulate_breaks(random, scale, 2.0, 2000 - laid, 2025 - laid)
    breaks = pd.DataFrame({"pipe": pipe, "time": laid[pipe] + age})
    pipes = pd.DataFrame({"installed": laid, "length": length})
    pipes = pipes.assign(diameter=np.nan, material="CI", retired=np.nan)
    past = histories_at(
        2020.0,
        pipes,
        pipes[[]],
        breaks,
        rows=np.arange(count),
        records_begin=2000.0,
        ignore_first_years=0,
        neighbourhoods={"nearby": nearness(places).dot},
        yearly=None,
        broken_only=False,
        places=places,
    )
    retired = pipes["retired"].to_numpy()
    return split_records(past, breaks, rows=np.arange(count), retired=retired, end=2025.0)
