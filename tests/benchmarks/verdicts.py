"""How often a made-up soil map is believed, and how often a real effect is found."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import geopipe
from geopipe.models.fitting import fit_forecast, unusable_pipes
from geopipe.models.options import FitOptions
from geopipe.soils import COVARIATES
from geopipe.stages.fitting import histories_of
from geopipe.stages.overlaying import overlay_pipes
from geopipe.stages.reading import read_study
from geopipe.validation.layer_trials import try_layer
from geopipe.validation.split import split_records
from tests.benchmarks.commands import ROOT
from tests.helpers import open_project
from tests.models.made_up_maps import made_up_soils, patches, patchy_town, town_places, with_layer

N_MAPS = 40
PATCHES = (300, 1000, 3000)  # metres across
SPLIT = 2017


def verdicts(folder):
    for across in PATCHES:
        for multiple in (1, 1.2, 1.5):
            title = f"Simulated towns, patches of {across} m, true effect ×{multiple}"
            draw = partial(simulated, across=across, multiple=multiple)
            report(title, draw, N_MAPS if multiple == 1 else N_MAPS // 2)
    data = ROOT.parent / "shared/data/kitchener"
    if not data.exists():
        print("  (Kitchener's data is not beside the project)")
        return
    project = folder / "geopipe.toml"
    geopipe.init(data / "mains_approximate_lines.gpkg", data / "Water_Main_Breaks.csv", out=project)
    records = split_project(project)
    for across in PATCHES:
        report(f"Kitchener, patches of {across} m", partial(laid_under, records, across=across))
    report("Kitchener, ten classes in patches of 3000 m", partial(in_classes, records))


def split_project(path):
    study = read_study(path, open_project(path))
    pipes = study.inventory.pipes
    rows = np.flatnonzero(~np.any(list(unusable_pipes(pipes, FitOptions(), SPLIT).values()), 0))
    return split_records(
        histories_of(study, overlay_pipes(study), pipes, rows, SPLIT),
        study.breaks.breaks,
        rows=rows,
        retired=pipes["retired"].to_numpy(),
        end=study.breaks.now,
    )


def laid_under(records, random, across):
    soils = made_up_soils(random, records.past.places, across)
    return replace(records, past=with_layer(records.past, soils))


def in_classes(records, random):
    soil = pd.Series(patches(random, records.past.places, 3000) % 10).astype(str)
    return replace(records, past=with_layer(records.past, pd.DataFrame({"soil": soil})))


def simulated(random, across, multiple):
    """One standard deviation more of ROC multiplies the breaks by `multiple`."""
    places = town_places(random)
    soils = made_up_soils(random, places, across)
    records = patchy_town(random, places, np.log(multiple) * soils["ROC"].to_numpy())
    return replace(records, past=with_layer(records.past, soils))


def report(title, draw, n_maps=N_MAPS):
    found = pd.DataFrame(judged(draw(np.random.RandomState(n))) for n in range(n_maps))
    print(f"{title}:", ", ".join(f"{name} {share:.0%}" for name, share in found.mean().items()))


def judged(records):
    options = FitOptions()
    fit = fit_forecast(records.past, options)
    named = replace(options, covariates=list(records.past.features.dropna(axis=1, how="all")))
    (layer,) = fit.estimates.layers
    return {
        "said to help": try_layer(
            "soils", records.past.layers["soils"], records, options, fit
        ).helps,
        "proven": layer.is_proven,
        "mean weight": layer.probability,
        "ROC credited": "ROC" in layer.credited,
        "another credited": bool(set(layer.credited) - {"ROC"}),
        "effects that pass": passing(fit),
        "if named": passing(fit_forecast(records.past, named)),
    }


def passing(fit):
    """The share of the soils' coefficients that pass a 95% test."""
    fitted = [
        each
        for name, each in fit.estimates.coefficients.items()
        if name in COVARIATES or name.startswith("soil_")
    ]
    return np.mean([abs(each.estimate) > 1.96 * each.std_error for each in fitted])
