import numpy as np
import pandas as pd

import geopipe
from tests.helpers import (
    EAST,
    study_of,
    village,
    village_project,
)


def test_gaps_are_filled_from_neighbours_and_flagged(tmp_path):
    pipes = village()[0]
    west = pipes.centroid.x < EAST + 400
    pipes = pipes.assign(
        laid=np.where(west, 1935, 1985),
        kind=np.where(west, "CI", "DI"),
        size=np.where(west, 150, 300),
    )
    pipes.loc[0, ["laid", "kind", "size"]] = [0, "UNK", 0]
    pipes.loc[127, "kind"] = None
    found = geopipe.run(village_project(tmp_path, pipes)).pipes[
        ["install_year", "material", "diameter", "imputed"]
    ]
    assert found.iloc[0].tolist() == [1935, "CI", 150, "install_year, material, diameter"]
    assert (found.iloc[127].tolist(), found["imputed"].count()) == (
        [1985, "DI", 300, "material"],
        2,
    )


def test_without_lines_gaps_are_filled_from_the_era(tmp_path):
    pipes = pd.DataFrame(village()[0].drop(columns="geometry")).assign(metres=100)
    pipes.loc[:1, ["laid", "kind"]] = [[1941, None], [0, "DI"]]
    found = study_of(village_project(tmp_path, pipes, pipes={"length": "metres"})).inventory.pipes
    assert found["material"][0] == "CI" and 1970 <= found["installed"][1] < 1995
