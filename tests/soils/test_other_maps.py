"""Maps of classes, and tables with their own keys and headers."""

import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.errors import InputError
from geopipe.project.ground import Soils
from geopipe.records.audit import Audit, Reason
from geopipe.soils.layer import read_soils
from geopipe.stages.overlaying import overlay_pipes
from tests.helpers import CRS, box, line, save, study_of, village_project

# The village's columns of 16 pipes: three in each wide strip, and one in each narrow one.
STRIPS = [box(w, -10, e, 900) for w, e in [(-10, 290), (290, 590), (590, 690), (690, 900)]]
NAMES = ["Alder loam", "Birch clay", "Peat", "Built up"]


def drafted(folder, **options):
    village_project(folder)
    path = geopipe.init(
        folder / "mains.gpkg",
        folder / "breaks.csv",
        soils=folder / "soils.gpkg",
        out=folder / "drafted.toml",
        force=True,
        **options,
    )
    return tomllib.loads(path.read_text(encoding="utf-8"))["soils"]


def test_init_finds_the_classes_or_is_told(tmp_path):
    columns = {"SHEET": list("abcd"), "SOIL_NAME": NAMES, "DRAINAGE": [1, 2, 2, 1]}
    save(tmp_path / "soils.gpkg", STRIPS, **columns)
    assert drafted(tmp_path)["key"] == "SOIL_NAME"
    assert drafted(tmp_path, key="DRAINAGE")["key"] == "DRAINAGE"
    with pytest.raises(InputError, match=r"no column 'NAME' \(--key\)"):
        drafted(tmp_path, key="NAME")


def test_rare_classes_are_pooled_for_the_fit_alone(tmp_path):
    save(tmp_path / "soils.gpkg", STRIPS, name=NAMES)
    study = study_of(village_project(tmp_path, soils={"path": "soils.gpkg"}))
    overlay = overlay_pipes(study)
    assert overlay.by_layer == {"soils": ["soil"]}
    counts = overlay.covariates["soil"].value_counts().to_dict()
    assert counts == {"Alder loam": 48, "Birch clay": 48, "other": 32}
    assert set(overlay.labels["soil"]) == set(NAMES)
    assert study.audit.counts("soils", set_aside=False) == {Reason.rare_soil: 2}
    assert any("'name' was taken as classes" in warning for warning in study.audit.warnings)


def test_a_class_that_triples_the_breaks_is_found():
    random, n = np.random.default_rng(1), 600
    lines = [line((10 * i + 5, 0), (10 * i + 5, 100)) for i in range(n)]
    mains = gpd.GeoDataFrame({"id": range(n), "laid": 1960}, geometry=lines, crs=CRS)
    # Alternate strips, so that the soil is not just one side of the town.
    in_clay = np.arange(n) // 10 % 2 == 1
    strips = [box(100 * i, 0, 100 * i + 100, 100) for i in range(n // 10)]
    soils = gpd.GeoDataFrame(
        {"kind": ["Sand", "clay", "SAND", "clay"] * 15}, geometry=strips, crs=CRS
    )
    pipe = np.repeat(np.arange(n), random.poisson(np.where(in_clay, 3, 1)))
    days = pd.Timestamp("2000-01-01") + pd.to_timedelta(random.integers(0, 7300, len(pipe)), "D")
    result = geopipe.run(
        {
            "length_unit": "m",
            "pipes": {"data": mains, "id": "id", "installed": "laid"},
            "breaks": {
                "data": pd.DataFrame({"id": pipe, "day": days}),
                "pipe_id": "id",
                "date": "day",
            },
            "soils": {"data": soils, "key": "kind"},
            "model": {"covariates": ["soil"]},
            "costs": {"discount_rate": 0.04, "repair": 8000, "replace": 400},
            "backtest": {"enabled": False},
        }
    )
    breaks = result.pipes.groupby("soil")["expected_breaks"].mean()
    assert breaks["clay"] / breaks["Sand"] == approx(3, rel=0.2)
    assert "src_soil" not in result.pipes and (result.pipes["soil_cover"] == 1).all()


def test_a_numeric_key_is_found_among_other_shared_columns(tmp_path):
    shared = {"PROVINCE": "ON", "OBJECTID": [1, 2, 3, 4]}
    path = save(tmp_path / "soils.gpkg", STRIPS, **shared, UNIT_ID=[501.0, 502, 503, 501])
    table = pd.DataFrame(shared | {"UNIT_ID": [503, 502, 501, 504], "pH": [6.8, 6.2, 7.6, 5]})
    table.to_csv(units := tmp_path / "units.csv", index=False)
    assert drafted(tmp_path, table=units)["key"] == "UNIT_ID"
    found = read_soils(Soils(path=path, table=units), Audit())
    assert found.values["pH"].tolist() == approx([7.6, 6.2, 6.8, 7.6])


def test_columns_may_be_named(tmp_path):
    path = save(tmp_path / "soils.gpkg", STRIPS[:2], MU=[7, 8], ACID=[4.5, 5.5])
    (units := tmp_path / "units.csv").write_text("SMU,PART,PH_W\n7,75,6\n7,25,8\n8,100,5\n")
    with pytest.raises(InputError, match=r"was written, but lacks \[soils\] columns"):
        drafted(tmp_path, table=units)
    columns = {"association": "SMU", "share": "PART", "ph": "PH_W"}
    joined = read_soils(Soils(path=path, table=units, columns=columns), Audit())
    assert joined.values["pH"].tolist() == approx([6.5, 5])
    own = read_soils(Soils(path=path, columns={"pH": "ACID"}), Audit())
    assert own.values["pH"].tolist() == [4.5, 5.5]
    with pytest.raises(InputError, match=r"no column 'PH' \(\[soils\] columns\)"):
        read_soils(Soils(path=path, columns={"pH": "PH"}), Audit())
    with pytest.raises(ValueError, match="'acidity' is none of"):
        Soils(path=path, columns={"acidity": "ACID"})
