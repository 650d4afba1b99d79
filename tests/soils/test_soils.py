import csv
import shutil
from collections import defaultdict

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from pytest import approx

from geopipe.errors import InputError
from geopipe.project.ground import Soils
from geopipe.records.audit import Audit
from geopipe.soils import COVARIATES
from geopipe.soils.layer import read_soils
from geopipe.soils.ssurgo import map_unit_values
from geopipe.soils.survey import read_survey
from tests.helpers import ROOT, box, save, shared
from tests.paper import ASSOCIATIONS


def from_table(folder, text, names=("A",)):
    (folder / "series.csv").write_text(text)
    polygons = save(
        folder / "soils.gpkg",
        [box(i, 0, i + 1, 1) for i in range(len(names))],
        association=list(names),
    )
    return read_soils(Soils(path=polygons, table=folder / "series.csv"), Audit()).values


def test_tables_6_3_and_6_5(tmp_path):
    found = from_table(tmp_path, (ROOT / "layers/soil_series.csv").read_text(), ASSOCIATIONS)
    printed = np.array(list(ASSOCIATIONS.values()))
    assert found.drop(columns="HC").to_numpy() == approx(printed[:, :7], abs=6e-5)
    assert found["HC"].to_numpy() == approx(printed[:, 7], abs=6e-6)


def test_seven_associations_identify_six_covariates(town):
    model = town.summary["model"]
    assert len(set(model["coefficients"]) & set(COVARIATES)) == 6
    assert len(model["dropped"]) == 2


def test_ranges_classes_fractions_and_a_row_for_minor_soils(tmp_path):
    text = (
        "Association,Series,Share,Texture,pH,SSP,LL\nA,One,0.6,Silt "
        "Loam,5.6-7.3,HIGH,35-50\n,Minor,0.4,,7.45,,\n"
    )
    found = from_table(tmp_path, text).iloc[0]
    assert found[["HC", "pH", "SSP", "LL", "LD"]].tolist() == approx(
        [0.6 * 0.002007 + 0.4 * 0.0035, 6.85, 1, 0.425, 0.4 / 3], rel=1e-4
    )
    assert np.isnan(found["MBD"])


def test_a_table_may_hold_each_associations_own_values(tmp_path):
    assert from_table(tmp_path, "association,pH,LD\nb,7,0.2\na,6,0\n", "AB")[
        ["pH", "LD"]
    ].to_numpy().tolist() == [[6, 0], [7, 0.2]]


@pytest.mark.parametrize(
    "rows, message",
    [
        ("A,x,70,loam,6\nA,y,70,loam,6", "column 'share': the shares of a add up to over 100%"),
        ("A,x,70,lome,6", "'lome' in row 2 is unknown. Did you mean 'loam'"),
        ("A,x,70,loam,acid", "column 'pH': 'acid' in row 2 is not understood"),
        ("B,x,70,loam,6", "none of its names is listed"),
    ],
)
def test_faults_in_a_series_table(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        from_table(tmp_path, f"association,series,share,texture,pH\n{rows}\n")


def test_ssurgo_rules_by_hand():
    components = pd.DataFrame(
        [
            ("m", "1", "Deep", "50", "None", "High"),
            ("m", "2", "Shallow", "30", "High", ""),
            ("m", "3", "Urban land", "20", "", ""),
        ],
        columns=["mukey", "cokey", "compname", "comppct_r", "frostact", "corsteel"],
    )
    rows = [
        ("1", 0, 100, 10, 2.9, 6, 30, None),
        ("1", 100, 200, 20, 6, 8, None, None),
        ("2", 0, 20, 1, 0, 4, 10, 1),
        ("2", 20, 50, 2, 3, 5, 50, 1.5),
    ]
    horizons = pd.DataFrame(
        rows,
        columns=[
            "cokey",
            "hzdept_r",
            "hzdepb_r",
            "ksat_r",
            "lep_r",
            "ph1to1h2o_r",
            "ll_r",
            "dbthirdbar_r",
        ],
    )
    upper = (100 - 91.44) / 30.48

    def mean(above, below, shallow):
        return (50 * (upper * above + (1 - upper) * below) + 30 * shallow) / 80

    expected = [
        mean(10, 20, 2) * 1e-4,
        mean(0.1, 1, 0.5),
        mean(6, 8, 5),
        30 / 80,
        1,
        mean(0.3, 0.3, 0.5),
        1.5,
        0.2,
    ]
    assert map_unit_values(components, horizons, (3, 4)).loc["m"].tolist() == approx(expected)


def by_plain_loops(folder):
    """Each map unit's values, worked out a row at a time with nothing of geopipe's."""

    def rows(name):
        with (folder / "tabular" / name).open(encoding="latin-1", newline="") as file:
            return list(csv.reader(file, delimiter="|"))

    def records(table, name):
        columns = [
            row[2]
            for row in sorted(
                (r for r in rows("mstabcol.txt") if r[0] == table), key=lambda r: int(r[1])
            )
        ]
        return [dict(zip(columns, row, strict=True)) for row in rows(name)]

    def mean(pairs):
        known = [(weight, value) for weight, value in pairs if value is not None and weight > 0]
        return sum(w * v for w, v in known) / sum(w for w, _ in known) if known else None

    rules = {
        "HC": ("ksat_r", lambda v: v / 1e4),
        "pH": ("ph1to1h2o_r", float),
        "LL": ("ll_r", lambda v: v / 100),
    }
    rules |= {
        "MBD": ("dbthirdbar_r", float),
        "SSP": ("lep_r", lambda v: 0.1 if v < 3 else 0.5 if v < 6 else 1),
    }
    classes, horizons, units = (
        {"None": 0, "Low": 0.1, "Moderate": 0.5, "High": 1},
        records("chorizon", "chorizon.txt"),
        defaultdict(list),
    )
    for part in records("component", "comp.txt"):
        own = sorted(
            (h for h in horizons if h["cokey"] == part["cokey"]), key=lambda h: float(h["hzdepb_r"])
        )
        depths = [min(float(h["hzdepb_r"]), 121.92) - max(float(h["hzdept_r"]), 91.44) for h in own]
        if own and max(depths) <= 0:
            depths[-1] = 1
        values = {
            name: mean(
                (depth, rule(float(h[column])) if h[column] else None)
                for depth, h in zip(depths, own, strict=True)
            )
            for name, (column, rule) in rules.items()
        }
        values |= {
            "PFA": classes.get(part["frostact"]),
            "ROC": classes.get(part["corsteel"]),
            "LD": part["compname"] == "Urban land",
        }
        units[part["mukey"]].append((float(part["comppct_r"] or 0), values))
    return {
        key: [mean((share, values[name]) for share, values in parts) for name in COVARIATES]
        for key, parts in units.items()
    }


@pytest.fixture(scope="module")
def survey():
    return read_soils(Soils(path=shared("ssurgo/AR017")), Audit())


def test_ssurgo_matches_an_independent_calculation(survey):
    expected = by_plain_loops(shared("ssurgo/AR017"))
    assert len(survey.values) == 2546
    assert survey.values.to_numpy() == approx(
        np.array([expected[key] for key in survey.table["MUKEY"]], dtype=float), nan_ok=True
    )
    assert gpd.GeoSeries(survey.table.geometry).is_valid.all()


def test_a_zip_and_a_folder_of_several_surveys(survey, tmp_path):
    archive = shutil.make_archive(tmp_path / "wss_AR017", "zip", shared("ssurgo"))
    pd.testing.assert_frame_equal(read_soils(Soils(path=archive), Audit()).values, survey.values)
    shutil.copy(archive, tmp_path / "neighbour.zip")
    both = read_soils(Soils(path=tmp_path), Audit()).values
    pd.testing.assert_frame_equal(both, pd.concat([survey.values] * 2, ignore_index=True))


def test_a_gssurgo_geodatabase(survey, tmp_path):
    download, path = read_survey(shared("ssurgo/AR017"), None), tmp_path / "gSSURGO.gdb"
    polygons = gpd.GeoDataFrame(
        survey.table.frame[:200], geometry=survey.table.geometry[:200], crs=4326
    ).to_crs(5070)
    pyogrio.write_dataframe(
        polygons, path, layer="MUPOLYGON", driver="OpenFileGDB", promote_to_multi=True
    )
    for name, table in download.tables.items():
        typed = table.assign(
            **{
                c: pd.to_numeric(table[c], errors="coerce").astype(float)
                for c in table
                if c.endswith("_r")
            }
        )
        pyogrio.write_dataframe(typed, path, layer=name, driver="OpenFileGDB")
    found = read_soils(Soils(path=path), Audit(), near=(-92, 32, -90, 34))
    order = np.argsort(found.table["MUKEY"].to_numpy(), kind="stable")
    expected = survey.values[:200].iloc[np.argsort(polygons["MUKEY"].to_numpy(), kind="stable")]
    assert found.values.iloc[order].to_numpy() == approx(expected.to_numpy(), nan_ok=True)
