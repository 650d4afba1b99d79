"""From `init` to results, unedited, where the mains hold only codes."""

import numpy as np
import pandas as pd
import pyogrio
import pytest

import geopipe
from geopipe.records.classes import words
from tests.helpers import findings_of, shared, village


def synthetic_database(path):
    """The village, with one main in eight a service and one abandoned. Returns the true mains."""
    pipes, log = village()
    place = np.arange(len(pipes)) % 8
    models = pd.DataFrame(
        [(f"{short} {size}", short, name, size, size + 20)
         for short, name in (("AC", "Acier"), ("F", "Fonte")) for size in (300, 150, 200)],
        columns=["display_name", "short_name", "name", "dn", "diameter_external"],
    ).assign(id=range(1, 7))  # fmt: skip
    pipes["name"] = pipes["kind"].map({"CI": "Fonte", "DI": "Acier"})
    coded = pipes[["id", "laid", "geometry"]].assign(
        material_id=pipes.merge(models, "left", left_on=["name", "size"], right_on=["name", "dn"])[
            "id_y"
        ],
        function_id=1 + (place == 0),
        status_id=1 + (place == 1),
        crew_id=1 + place % 2,
    )
    tables = {
        "mains": coded,
        "leaks": log,
        "materials": models,
        "main_function": pd.DataFrame({"id": [1, 2], "name": ["Distribution main", "Service"]}),
        "status": pd.DataFrame({"id": [1, 2], "name": ["In service", "Abandoned"]}),
    }
    for name, frame in tables.items():
        pyogrio.write_dataframe(frame, path, layer=name)
    return pipes[place > 1]


def results_from_init(path, breaks_layer, folder):
    project = geopipe.init(path, breaks_layer=breaks_layer, out=folder / "geopipe.toml")
    return findings_of(project).layers.pipes.set_index("pipe_id")


def test_a_synthetic_database_gives_its_true_mains(tmp_path):
    true = synthetic_database(tmp_path / "water.gpkg")
    found = results_from_init(tmp_path / "water.gpkg", "leaks", tmp_path)
    assert sorted(found.index) == sorted(true["id"])
    found = found.loc[true["id"], ["install_year", "diameter", "material"]]
    assert found.to_numpy().tolist() == true[["laid", "size", "name"]].to_numpy().tolist()


def test_qwat_gives_its_true_mains(tmp_path, monkeypatch):
    path = shared("qwat") / "qwat.gpkg"
    # Nothing here may rest on the codes that are known for a layer exported alone.
    monkeypatch.setattr(words, "STATUS_CODES", {})
    found = results_from_init(path, "leak", tmp_path)
    assert found["length"].sum() == pytest.approx(58_700, rel=0.05)
    true = pyogrio.read_dataframe(
        path,
        sql="SELECT p.id, year AS install_year, diameter_nominal AS diameter, value_fr AS material "
        "FROM pipe p JOIN pipe_material m ON m.id = fk_material "
        "WHERE fk_function IN (4101, 4105) AND fk_status = 1301",
    )
    true = true.astype({"install_year": float, "diameter": float})
    found = found.loc[true["id"].astype(str)].reset_index()
    true["material"] = true["material"].mask(true["material"].isin(["Inconnu", "à déterminer"]))
    for name in ("install_year", "diameter", "material"):
        known = true[name].notna()
        assert known.mean() > 0.95
        assert found[name][known].tolist() == true[name][known].tolist()
    assert set(found["material"]) == set(true["material"].dropna())
