"""What counts as a soil's value, and as cover."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geopipe
from geopipe.project.ground import Soils
from geopipe.records.audit import Audit, Reason
from geopipe.soils.layer import read_soils
from geopipe.soils.ssurgo import COLUMNS, map_unit_values
from tests.helpers import CRS, box, line, save
from tests.soils.test_soils import from_table
from tests.soils.test_survey import TABLES, download, read


@pytest.mark.parametrize("weighting", ["length", "dominant"])
@pytest.mark.parametrize("name, frost", [("Water", ""), ("Urban land", "None")])
def test_land_without_horizons_is_not_covered(tmp_path, name, frost, weighting):
    components = TABLES["component"].copy()
    components.loc[2, ["compname", "frostact", "corsteel"]] = name, frost, ""
    units = TABLES["mapunit"].assign(muname=["Clay", name])
    download(tmp_path, mapunit=units, component=components, chorizon=TABLES["chorizon"][:2])
    lines = [line((0, 5), (40, 5)), line((40, 9), (90, 9)), line((60, 5), (90, 5))]
    found = geopipe.overlay(
        gpd.GeoDataFrame(geometry=lines, crs=CRS), tmp_path, weighting=weighting
    )
    assert found["soil_cover"].tolist() == approx([1, 0.2, 0])
    assert found["pH"].tolist() == approx([7, 7, np.nan], nan_ok=True)
    assert found["LD"][2] == (name == "Urban land")
    (warning,) = found.attrs["warnings"]
    assert "1 of 3 pipes have no soil data" in warning and name in warning and "fit" in warning


@pytest.mark.parametrize("rock_ends", [60, 100, 200])
def test_pipes_in_bedrock_take_the_deepest_soil(rock_ends):
    components = pd.DataFrame([("m", "1", "Gasconade", "100", "", "")])
    horizons = pd.DataFrame(
        [
            ("1", 0, 18, 9, 1, 6.0, 40, 1.3),
            ("1", 18, 36, 4, 4, 6.95, 60, 1.575),
            ("1", 36, rock_ends, 0.1, None, None, None, None),
        ]
    )
    found = map_unit_values(
        components.set_axis(COLUMNS["component"], axis=1),
        horizons.set_axis(COLUMNS["chorizon"], axis=1),
        (3, 4),
    )
    values = found.loc["m", ["HC", "SSP", "pH", "LL", "MBD"]].tolist()
    assert values == approx([4e-4, 0.5, 6.95, 0.6, 1.575])


def test_all_the_usdas_textures(tmp_path):
    of_class = {
        "sand": ["coarse sand", "fine sand", "very fine sand"],
        "loamy sand": ["loamy coarse sand", "loamy fine sand", "Loamy very fine sand"],
        "sandy loam": ["coarse sandy loam", "fine sandy loam", "very fine sandy loam"],
        "loam": ["very gravelly loam"],
    }
    sand = {"sand": 0.92, "loamy sand": 0.82, "sandy loam": 0.55, "loam": 0.4}
    names = [name for names in of_class.values() for name in names]
    found = from_table(
        tmp_path, "association,texture\n" + "".join(f"{n},{n}\n" for n in names), names
    )
    expected = [0.01 * sand[plain] for plain, names in of_class.items() for _ in names]
    assert found["HC"].tolist() == approx(expected, abs=1e-5)


def with_bedrock(folder, mark):
    rows = f"A,Alder,90,7.6,1.5\nA,Rock,10,{mark},{mark}\nB,Rock,100,{mark},{mark}\n"
    (folder / "series.csv").write_text("association,series,share,pH,MBD\n" + rows)
    path = save(folder / "soils.gpkg", [box(0, 0, 1, 1), box(1, 0, 2, 1)], association=["A", "B"])
    audit = Audit()
    return read_soils(Soils(path=path, table=folder / "series.csv"), audit), audit


@pytest.mark.parametrize("mark", ["-9", "−9", "-1", "-9.99", "0", "99", "-9999"])
def test_a_mark_for_none_is_not_averaged_in(tmp_path, mark):
    soils, audit = with_bedrock(tmp_path, mark)
    assert soils.values.loc[0, ["pH", "MBD"]].tolist() == approx([7.6, 1.5])
    assert soils.described.tolist() == [True, False]
    assert audit.counts("soils", set_aside=False)[Reason.unreadable_value] == 4


def test_an_odd_value_is_named_though_its_mean_is_usual(tmp_path):
    _, audit = with_bedrock(tmp_path, 12)
    assert "column 'pH': '12' in row 3 is outside 2 to 11" in audit.warnings[0]


def test_logarithms_and_a_high_liquid_limit_are_no_marks(tmp_path):
    found = from_table(tmp_path, "association,HC,LL\nA,-3.5,99\nB,-5,40\n", "AB")
    assert found[["HC", "LL"]].to_numpy().tolist() == [[-3.5, 0.99], [-5, 0.4]]


def test_a_mark_for_none_in_an_exported_survey(tmp_path):
    horizons = TABLES["chorizon"].assign(ph1to1h2o_r=[6.5, -9999, 5.5])
    found, warnings = read(download(tmp_path, chorizon=horizons))
    assert found == approx({"Clay": 6.5, "Sand": 5.5}) and "-9999" in warnings
