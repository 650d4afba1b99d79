"""Simulated towns of iron and plastic mains on patches of soil, whose true effects are known."""

from dataclasses import replace

import numpy as np

from geopipe.example_town.simulate import simulate_breaks
from geopipe.soils import COVARIATES
from geopipe.spatial.neighbours import nearness
from tests.helpers import histories, late_entry


def soil_town(seed, multiples, *, values=1, count=6000, patches=150, bad_places=0.0, rate=0.6):
    """Histories, and which pipes lie in corrosive soil.

    That soil multiplies each material's breaks as in `multiples`. With eight `values`, the other
    seven go with corrosion, and do nothing. `bad_places` is the spread of a log multiple for each
    material in each of 36 districts, which owes nothing to soil.
    """
    random = np.random.RandomState(seed)
    entry, exit = late_entry(random, count)
    places, centres = random.uniform(0, 6000, (count, 2)), random.uniform(0, 6000, (patches, 2))
    patch = np.linalg.norm(places[:, None] - centres, axis=2).argmin(axis=1)
    corrosive = (np.arange(patches) % 2).astype(float)
    soil = {"ROC": corrosive[patch]}
    for name in [name for name in COVARIATES if name != "ROC"][: values - 1]:
        soil[name] = (corrosive * random.choice([-1, 1]) + random.normal(0, 0.5, patches))[patch]
    kind = random.choice(len(multiples), count)
    material = np.array(list(multiples), dtype=object)[kind]
    scale = rate / 50**2 * np.array(list(multiples.values()))[kind] ** soil["ROC"]
    scale *= np.where(material == "PVC", 0.5, 1) * random.gamma(2, 0.5, count)
    district = (places // 1000).astype(int) @ [6, 1]
    scale *= np.exp(random.normal(0, bad_places, (36, len(multiples))))[district, kind]
    pipe, age = simulate_breaks(random, scale, 2.0, entry, exit)
    town = replace(
        histories(entry, exit, pipe, age, material=material, **soil),
        neighbourhoods={"nearby": nearness(places).dot},
        places=places,
        layers={"soils": list(soil)},
    )
    return town, soil["ROC"] > 0
