"""How often soil is found to act differently on cast iron and PVC, and how near the forecast is."""

import numpy as np

from geopipe.models import MODELS
from geopipe.models.options import FitOptions
from tests.models.soil_towns import soil_town

N_TOWNS = 20
TRUTHS = (
    ({"CI": 3, "PVC": 1}, {"values": 1}),
    ({"CI": 3, "PVC": 1}, {"values": 8}),
    ({"CI": 2, "PVC": 2}, {"values": 8}),
    ({"CI": 1, "PVC": 1}, {"values": 8}),
    ({"CI": 1, "PVC": 1}, {"values": 8, "bad_places": 0.4, "patches": 20}),
)


def families(_):
    for truth, ground in TRUTHS:
        for model in ("pim", "phm"):
            found = [judged(model, truth, *soil_town(n, truth, **ground)) for n in range(N_TOWNS)]
            claimed, near = np.sum(found, axis=0)
            print(f"{model}, {truth}, {ground}: differ in {claimed}, both within 20% in {near}")


def judged(model, truth, town, corrosive):
    fit = MODELS[model].fit(town, FitOptions(name=model))
    rates, errors = fit.forecast.rate(0), []
    for material, multiple in truth.items():
        own = (town.features["material"] == material).to_numpy()
        errors.append(rates[own & corrosive].mean() / rates[own & ~corrosive].mean() / multiple - 1)
    return fit.estimates.families is not None, np.abs(errors).max() < 0.2
