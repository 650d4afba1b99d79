"""The example town's pipes, soils and breaks. All of it is synthetic."""

from importlib.resources import files
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geopipe.arrays import Array, Geometries
from geopipe.covariates.soil import soil_covariates
from geopipe.example_town import fittings
from geopipe.example_town.simulate import simulate_breaks
from geopipe.example_town.streets import lay_streets, remoteness, river
from geopipe.project.ground import Soils
from geopipe.records.audit import Audit
from geopipe.soils.layer import read_soils
from geopipe.units import to_dates, to_years

COPIED = ["geopipe.toml", "soil_series.csv", "costs.csv"]
FILES = [
    *COPIED,
    "mains.gpkg",
    "soils.gpkg",
    "breaks.csv",
    "valves.gpkg",
    "tanks.gpkg",
    "meters.gpkg",
]
CRS, CENTRE = "EPSG:26915", np.array([500_000, 4_300_000])
RECORDS = (1996.0, 2026.0)
# The truth that the breaks are drawn from. The project file's opening comment repeats it.
SHAPE, FRAILTY_VARIANCE, INTERCEPT = 2.6, 0.4, -12.2
EFFECTS = {"log_length": 1.0, "log_diameter": -0.7, "CI": 0.6, "AC": 0.6, "PVC": -0.5, "LD": 0.6}
ROC_ON_IRON = 1.5  # corrosive soil leaves cement and plastic alone


def write_town(folder: Path) -> None:
    random = np.random.RandomState(2041)
    for name in COPIED:
        (folder / name).write_bytes(files("geopipe.example_town").joinpath(name).read_bytes())
    associations = pd.read_csv(folder / "soil_series.csv")["association"].unique()
    _write(_soils(random, associations), folder / "soils.gpkg")
    mains = _mains(random)
    _write(mains, folder / "mains.gpkg")
    soils = read_soils(Soils(path=folder / "soils.gpkg", table=folder / "soil_series.csv"), Audit())
    assert soils.table.geometry is not None
    covariates = soil_covariates(
        mains.geometry.to_numpy(), soils.table.geometry, soils, "length", None
    )
    _breaks(random, mains, covariates).to_csv(
        folder / "breaks.csv", index=False, lineterminator="\n"
    )
    _write(fittings.valves(random, mains.geometry), folder / "valves.gpkg")
    _write(fittings.tanks(mains.geometry, mains["size_mm"] >= 250), folder / "tanks.gpkg")
    _write(fittings.meters(random, mains.geometry), folder / "meters.gpkg")


def _write(layer: gpd.GeoDataFrame, path: Path) -> None:
    layer.to_file(path, layer=path.stem, dataset_options={"VERSION": "1.3"})


def _placed(geometry: Geometries) -> gpd.GeoSeries:
    return gpd.GeoSeries(
        shapely.transform(geometry, lambda points: (points + CENTRE).round(2)), crs=CRS
    )


def _mains(random: np.random.RandomState) -> gpd.GeoDataFrame:
    streets = lay_streets(random)
    x, y = shapely.get_coordinates(shapely.centroid(streets["line"])).T
    growth = streets["remote"] + 0.09 * np.sin(x / 420) * np.cos(y / 370) - 0.05 * streets["major"]
    year = np.clip(1915 + 100 * growth + random.normal(0, 3, len(streets)), 1912, 2020)
    changeover = year + random.normal(0, 5, len(streets))
    large = random.choice([250, 300, 300], len(streets))
    small = random.choice([100, 150, 150, 150, 200], len(streets))
    material = np.select([changeover < 1970, changeover < 1996], ["CI", "DI"], "PVC")
    every_other_street = pd.factorize(streets["name"])[0] % 2 == 0
    material[(material == "CI") & (changeover > 1935) & every_other_street] = "AC"
    mains = {
        "main_id": [f"M{number:04d}" for number in range(1, len(streets) + 1)],
        "street_name": streets["name"],
        "laid": to_dates(year).astype(str),
        "pipe_material": material,
        "size_mm": np.where(streets["major"], large, small),
        "harm_per_break": np.where(streets["major"], 9000, 0),
    }
    return gpd.GeoDataFrame(mains, geometry=_placed(streets["line"].to_numpy()))


def _soils(random: np.random.RandomState, associations: Array) -> gpd.GeoDataFrame:
    """Three associations along the river, the urban two in the middle, and two in the uplands."""
    grid = np.stack(
        np.meshgrid(np.arange(-3700, 3800, 440), np.arange(-3400, 3500, 430)), axis=-1
    ).reshape(-1, 2)
    seeds = grid + random.uniform(-170, 170, grid.shape)
    area = shapely.box(-3600, -3300, 3600, 3300)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), ordered=True))
    x, y = seeds.T
    patch = np.sin(x / 520 + 1) + np.cos(y / 610) + random.normal(0, 0.3, len(seeds))
    kind = np.select(
        [np.abs(y - river(x)) < 330, np.abs(y - river(x)) < 640, remoteness(seeds) < 0.5],
        [
            np.where(np.abs(x) < 1500, 0, 1),
            np.where(patch > 0, 1, 2),
            np.where(x + 0.4 * y > 0, 4, 5),
        ],
        np.where(patch > 0, 3, 6),
    )
    cells = shapely.segmentize(shapely.set_precision(shapely.intersection(cells, area), 1), 60)
    merged = np.array(
        [shapely.union_all(cells[kind == k], grid_size=0.01) for k in range(len(associations))]
    )
    wavy = shapely.transform(merged, lambda points: points + 55 * np.sin(points[:, ::-1] / 130))
    return gpd.GeoDataFrame({"association": associations}, geometry=_placed(wavy))


def _breaks(
    random: np.random.RandomState, mains: gpd.GeoDataFrame, soil: pd.DataFrame
) -> pd.DataFrame:
    values = {
        "log_length": np.log(mains.length),
        "log_diameter": np.log(mains["size_mm"]),
        **dict(soil.items()),
    }
    values |= {name: mains["pipe_material"] == name for name in ("CI", "AC", "PVC")}
    predictor = INTERCEPT + sum(
        effect * values[name].to_numpy() for name, effect in EFFECTS.items()
    )
    is_iron = mains["pipe_material"].isin(["CI", "DI"]).to_numpy()
    predictor += ROC_ON_IRON * (soil["ROC"].to_numpy() - 0.5) * is_iron
    frailty = random.gamma(1 / FRAILTY_VARIANCE, FRAILTY_VARIANCE, len(mains))
    laid = to_years(mains["laid"].to_numpy(dtype="datetime64[D]"))
    entry = (RECORDS[0] - laid).clip(0)
    exit = (RECORDS[1] - laid).clip(0)
    pipe, age = simulate_breaks(random, frailty * np.exp(predictor), SHAPE, entry, exit)
    # Real logs hold other jobs too; these are for the project's filter to leave out.
    services = random.choice(np.flatnonzero(laid < RECORDS[0]), 60)
    time = np.append(laid[pipe] + age, random.uniform(*RECORDS, len(services)))
    pipe = np.append(pipe, services)
    places = shapely.line_interpolate_point(
        mains.geometry.to_numpy()[pipe], random.random_sample(len(pipe)), normalized=True
    )
    x, y = (shapely.get_coordinates(places) + random.normal(0, 2, (len(pipe), 2))).round(1).T
    kind = np.where(np.arange(len(pipe)) < len(age), "MAIN", "SERVICE")
    log = {
        "main_id": mains["main_id"].to_numpy()[pipe],
        "reported": to_dates(time).astype(str),
        "kind": kind,
        "x": x,
        "y": y,
    }
    return pd.DataFrame(log).sort_values(["reported", "main_id"], kind="stable")
