"""Model fits on 100,000 pipes: geopipe against surpyval, lifelines and statsmodels."""

import numpy as np
import pandas as pd

from geopipe.models import MODELS
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from tests.benchmarks.measure import compare, measure
from tests.benchmarks.synthetic import inventory

N_PIPES = 100_000
NAMES = ["log_length", "log_diameter"]


def histories():
    length = np.random.RandomState(4).lognormal(4.3, 0.6, N_PIPES)
    pipes, pipe, time = inventory(length)
    laid = pipes["laid"].to_numpy(dtype=float)
    features = pd.DataFrame(
        {"length": length, "diameter": pipes["size"] * 1.0, "material": pipes["kind"]}
    )
    return Histories(
        laid, np.maximum(laid, 2000), np.full(N_PIPES, 2025.0), 2025.0, features, pipe, time
    )


def with_geopipe(name, frailty=False):
    data, options = (
        histories(),
        FitOptions(name=name, covariates=["length", "diameter"], frailty=frailty),
    )
    return lambda: [
        found.estimate for found in MODELS[name].fit(data, options).estimates.coefficients.values()
    ]


def with_surpyval(frailty):
    from surpyval.recurrent import CrowAMSAA, ProportionalIntensityNHPP

    data = histories()
    pipe = np.concatenate([data.break_pipe, np.arange(N_PIPES)])
    age = np.concatenate([data.break_age, data.exit_age])
    covariates = np.log(data.features[["length", "diameter"]].to_numpy())[pipe]
    censored = (np.arange(len(pipe)) >= len(data.break_pipe)).astype(int)
    options = {"baseline": CrowAMSAA, "frailty": "gamma" if frailty else None}
    return lambda: list(
        ProportionalIntensityNHPP.fit(
            age, covariates, pipe, censored, tl=data.entry_age[pipe], **options
        ).coeffs
    )


def waits():
    """The waits and strata that geopipe makes, which the peers are given for nothing."""
    from geopipe.models.families.phm import HIGHEST_ORDER, _group, _waits

    data = histories()
    found = _waits(data, "all")[0]
    material = pd.factorize(data.features["material"], sort=True)[0][found.pipe]
    stratum = _group(material, found, 3)[material, np.minimum(found.order, HIGHEST_ORDER)]
    table = pd.DataFrame(
        np.log(data.features[["length", "diameter"]].to_numpy())[found.pipe], columns=NAMES
    )
    return table.assign(entry=found.entry, exit=found.exit, event=found.event, stratum=stratum)


def with_lifelines():
    from lifelines import CoxPHFitter

    table = waits()
    return lambda: list(
        CoxPHFitter().fit(table, "exit", "event", entry_col="entry", strata="stratum").params_
    )


def with_statsmodels():
    from statsmodels.duration.hazard_regression import PHReg

    table = waits()
    given = {"status": table["event"], "entry": table["entry"], "strata": table["stratum"]}
    return lambda: list(PHReg(table["exit"], table[NAMES], **given).fit().params)


def largest_gap(ours, theirs):
    return np.abs(np.subtract(ours, theirs)).max()


def pim(folder):
    for frailty in (False, True):
        title = f"PIM fit {'with' if frailty else 'without'} frailty, 100,000 pipes"
        peers = {"surpyval": measure(with_surpyval, frailty, limit=240)}
        compare(title, measure(with_geopipe, "pim", frailty), peers, largest_gap, 1e-3)


def phm(folder):
    peers = {
        "lifelines": measure(with_lifelines, limit=120),
        "statsmodels": measure(with_statsmodels, limit=120),
    }
    compare("PHM fit, 100,000 pipes", measure(with_geopipe, "phm"), peers, largest_gap, 1e-2)
