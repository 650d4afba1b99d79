"""Synthetic towns and stocks for the tests of renewal."""

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.ops import substring

from tests.helpers import village, village_project

# Each 100 m main of the village, as a GIS holds it: two long pipes, and stubs at its fittings.
CUTS = (0, 2, 45, 48, 96, 100)


def cut_town(side=12):
    """Pipes and breaks. A tenth of the stubs are far older than their main, and a tenth younger."""
    random, (mains, log) = np.random.RandomState(7), village(side)
    pipes = mains.loc[mains.index.repeat(len(CUTS) - 1)].reset_index(drop=True)
    part = np.tile(np.arange(len(CUTS) - 1), len(mains))
    lines = [
        substring(line, *CUTS[k : k + 2]) for line, k in zip(pipes.geometry, part, strict=True)
    ]
    pipes = pipes.assign(main=pipes["id"], id=pipes["id"] + "-" + part.astype(str), geometry=lines)
    pipes["stub"] = np.where(part % 2, "no", "yes")
    draw = np.where(part % 2, 0.5, random.random_sample(len(pipes)))
    pipes["laid"] = np.select([draw < 0.1, draw > 0.9], [1925, 1998], pipes["laid"])
    broken = random.choice(len(CUTS) - 1, len(log), p=np.diff(CUTS) / 100)
    log = pd.DataFrame({"id": log["id"] + "-" + broken.astype(str), "day": log["day"]})
    return gpd.GeoDataFrame(pipes, crs=mains.crs), log


def cut_project(folder, **changes):
    folder.mkdir(exist_ok=True)
    return village_project(folder, *cut_town(), **{"stretches": {}, "life": {}} | changes)
