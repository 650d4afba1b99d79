"""The small synthetic inputs of a release: parts of its example town, and altered copies."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely


def thin_town(folder):
    """Keep few mains, among them the worst and the soundest, so that every term can be fitted."""
    mains, soils = (gpd.read_file(folder / name) for name in ("mains.gpkg", "soils.gpkg"))
    breaks = pd.read_csv(folder / "breaks.csv")
    worst = breaks.groupby("main_id").size().nlargest(35).index
    unbroken = mains[~mains["main_id"].isin(breaks["main_id"])].sort_values(["laid", "main_id"])
    chosen = mains["main_id"].isin([*worst, *unbroken["main_id"][:20]]) | (mains.index % 30 == 0)
    mains = mains[chosen].reset_index(drop=True)
    breaks = breaks[breaks["main_id"].isin(mains["main_id"])].reset_index(drop=True)
    _save(mains, folder / "mains.gpkg")
    _save(soils.set_geometry(soils.simplify(40)), folder / "soils.gpkg")
    breaks.to_csv(folder / "breaks.csv", index=False)
    return mains, breaks


def _save(frame, path):
    path.unlink(missing_ok=True)
    frame.to_file(path, spatial_index=False)


def write_messy_records(mains, breaks, folder):
    """Pipes and breaks that between them have nearly every finding."""
    random = np.random.RandomState(1)
    pipes = mains.assign(
        metres=mains.length.round(1),
        pressure=random.randint(30, 90, len(mains)),
        owner="city",
        gone=None,
        cell="2B",
    )
    # These have no breaks but those added below.
    quiet = pipes.index[~pipes["main_id"].isin(breaks["main_id"])]
    changes = [
        {"main_id": None},
        {"laid": None},
        {"pipe_material": None},
        {"size_mm": None},
        {"metres": None},
        {"pressure": 9999},
        {"pipe_material": "GG"},
        {"geometry": None, "cell": "nowhere"},
        {"geometry": shapely.LineString([(0, 0), (50, 0)])},
        {"main_id": "PRIVATE", "owner": "private"},
        {"main_id": "RETIRED", "laid": "1950-03-01", "gone": "2010-05-01"},
        {"main_id": "NEW", "laid": "2015-03-01"},
        {"main_id": "TWIN", "laid": "1950-03-01"},
        {"main_id": "TWIN", "laid": "1950-03-01"},
    ]
    pipes = pipes.astype({"size_mm": "Int64"})
    for row, change in zip(quiet, changes, strict=False):
        for column, value in change.items():
            pipes.loc[row, column] = value
    old = pipes[pipes["laid"] < "1980"].drop(quiet, errors="ignore")
    first = old.iloc[0]
    beside = old.iloc[:1].assign(main_id="BESIDE", geometry=old.iloc[:1].translate(0.5, 0.5))
    _save(pd.concat([pipes, old.iloc[1:2], beside], ignore_index=True), folder / "messy.gpkg")

    x, y = first.geometry.interpolate(0.5, normalized=True).coords[0]
    added = [
        (first["main_id"], "unknown"),
        (first["main_id"], "1990-06-01"),
        (first["main_id"], "2026-03-01"),
        (first["main_id"], "2012-02-01"),
        (first["main_id"], "2012-02-01"),
        (None, "2005-06-01"),
        (None, "2005-06-01", x + 9000, y),
        *((None, f"{year}-07-01", x, y) for year in range(2000, 2008)),
        *((name, "2011-12-15") for name in old["main_id"][:14]),
        *((name, "2015-06-01") for name in ("ABSENT", "PRIVATE", "RETIRED", "NEW", "TWIN")),
        ("NEW", "2005-06-01"),
        (pipes["main_id"][quiet[1]], "2020-06-01"),
    ]
    added = pd.DataFrame(added, columns=["main_id", "reported", "x", "y"]).assign(kind="MAIN")
    log = pd.concat([breaks, added]).assign(state="done", material=None, size=None)
    log.iloc[0, -3:] = ["cancelled", "CI", 150]
    log.iloc[1, -2:] = ["CI", 150]
    log.to_csv(folder / "messy.csv", index=False)


def write_surroundings(mains, folder):
    """Areas for zones, cells, consequence and road works; soils; a raster; a yearly table."""
    random = np.random.RandomState(2)
    west, south, east, north = mains.total_bounds + np.array([-50, -50, 50, 50])
    edges = np.linspace(south, north, 4)
    bands = shapely.box(west, edges[:-1], east, edges[1:])
    areas = {"name": ["1A", "2A", "3A"], "harm": [0, 2000, 9000], "dug": [2027, 2028, 2050]}
    _save(gpd.GeoDataFrame(areas, geometry=bands, crs=mains.crs), folder / "areas.gpkg")
    soils = gpd.read_file(folder / "soils.gpkg")
    bow_tie = shapely.Polygon(np.array([(0, 0), (9, 9), (9, 0), (0, 9)]) + np.array([west, south]))
    unlisted = gpd.GeoDataFrame({"association": ["Unlisted"]}, geometry=[bow_tie], crs=mains.crs)
    _save(pd.concat([soils, unlisted.to_crs(soils.crs)]), folder / "messy_soils.gpkg")
    transform = rasterio.Affine((east - west) / 8, 0, west, 0, (south - north) / 8, north)
    with rasterio.open(
        folder / "slope.tif", "w", "GTiff", 8, 8, 1, mains.crs, transform, "uint8"
    ) as raster:
        raster.write(random.randint(1, 4, (1, 8, 8)).astype("uint8"))
    years = pd.DataFrame({"year": range(1995, 2027), "frost": random.randint(100, 900, 32)})
    years.to_csv(folder / "years.csv", index=False)


def write_table(mains, breaks, folder):
    """One row a pipe, without lines, with the months to each break and a line of totals."""
    table = pd.DataFrame(mains.drop(columns="geometry")).set_index("main_id")
    table = table.assign(feet=(mains.length.to_numpy() / 0.3048).round(), repair=9000, replace=130)
    table["cell"] = [f"{2 + row % 3}{'BCD'[row // 3 % 3]}" for row in range(len(table))]
    age = pd.to_datetime(breaks["reported"]) - pd.to_datetime(breaks["main_id"].map(table["laid"]))
    months = (age.dt.days / 30.44).round(1)
    order = breaks.groupby("main_id").cumcount() + 1
    wide = breaks.assign(months=months, order=order).pivot(
        index="main_id", columns="order", values="months"
    )
    table = table.join(wide.add_prefix("MTB")).astype(object)
    for row, column in enumerate(["laid", "pipe_material", "size_mm"]):
        table.loc[wide.index[row], column] = None
    table.loc["Total", "feet"] = table["feet"].sum()
    table.to_csv(folder / "table.csv")


def thin_fittings(mains, folder):
    """Keep the valves and meters of these mains, and move the tanks onto them."""
    for name, reach in (("valves", 0.1), ("meters", 10)):
        places = gpd.read_file(folder / f"{name}.gpkg")
        _save(_near(places, mains, reach), folder / f"{name}.gpkg")
    tanks = gpd.read_file(folder / "tanks.gpkg")
    middles = mains.interpolate(0.5, normalized=True)
    _save(tanks.set_geometry(middles[: len(tanks)]), folder / "tanks.gpkg")


def _near(places, mains, reach):
    return places[places.distance(shapely.union_all(mains.geometry)) < reach]


def write_cut_district(folder):
    """The middle of the whole town, with each main drawn as several short pieces.

    The breaks keep the IDs of the uncut mains. The faults of a network are added.
    """
    mains, valves, meters = (
        gpd.read_file(folder / f"{name}.gpkg") for name in ("mains", "valves", "meters")
    )
    centre = shapely.union_all(mains.geometry).centroid
    mains = mains.loc[mains.distance(centre).nsmallest(70).index].sort_index()
    pieces = mains.set_geometry(mains.segmentize(25).map(_segments)).explode(ignore_index=True)
    pieces["piece_id"] = pieces["main_id"] + "-" + pieces.index.astype(str)
    west, south, _, north = mains.total_bounds
    x, y = pieces.geometry[1].centroid.coords[0]
    lines = {
        "SHORT": [(x + 0.4, y + 0.4), (x + 9, y + 9)],
        "APART": [(west, north), (west, north + 9)],
    }
    added = pieces[:2].assign(piece_id=list(lines), geometry=shapely.linestrings([*lines.values()]))
    layers = {
        "mains": pd.concat([pieces, added]).drop(columns="main_id"),
        "valves": _near(valves, mains, 0.1),
        "tanks": gpd.GeoDataFrame({"name": ["Hill tank"]}, geometry=mains.centroid[:1].to_numpy()),
        "meters": _near(meters, mains, 10),
    }
    for name, layer in layers.items():
        layer.set_crs(mains.crs).to_file(folder / "cut.gpkg", layer=name, spatial_index=False)

    valves, tanks, meters = (_with_x_and_y(layers[name]) for name in ("valves", "tanks", "meters"))
    valves = valves.assign(owner="city", use="MAIN")
    valves.loc[0, "use"], valves.loc[1, "state"] = "HYDRANT", "SEIZED"
    valves.loc[2:12, "state"] = "CLOSED"
    meters.loc[0, "weight"], meters.loc[1, "y"] = None, south - 500
    for name, table in {"valves": valves, "tanks": tanks, "meters": meters}.items():
        table.to_csv(folder / f"cut_{name}.csv", index=False)
    breaks = pd.read_csv(folder / "breaks.csv").merge(mains[["main_id", "street_name"]])
    breaks.loc[0, "reported"] = "last winter"
    breaks.to_csv(folder / "cut_breaks.csv", index=False)


def _segments(line):
    return shapely.MultiLineString(list(pairwise(np.round(line.coords, 2))))


def _with_x_and_y(places):
    table = places.drop(columns="geometry").join(places.get_coordinates().round(2))
    return table.reset_index(drop=True)


def write_lives(mains, breaks, folder):
    """Each record of retirements: end dates, an earlier inventory and a ledger."""
    random = np.random.RandomState(3)
    mains = mains.assign(metres=mains.length.round(1))
    year = random.randint(2006, 2025, 60)
    laid = year - random.randint(40, 100, 60)
    gone = mains[:60].assign(
        main_id=[f"OLD{row}" for row in range(60)], laid=laid.astype(str), gone=year.astype(str)
    )
    both = pd.concat([mains, gone.set_geometry(gone.translate(5, 5))], ignore_index=True)
    both = both.assign(feet=(both["metres"] / 0.3048).round()).astype({"size_mm": str, "feet": str})
    for row, column in enumerate(["laid", "gone", "size_mm", "feet"]):
        both.loc[row, column] = "see the card"
    both.loc[4, "laid"] = "1950s"
    _save(both.drop(columns="metres"), folder / "retired.gpkg")

    broken = mains[mains["main_id"].isin(breaks["main_id"])]
    table = broken.drop(columns="geometry").assign(size_m=broken["size_mm"] / 1000)
    table.to_csv(folder / "broken.csv", index=False)
    totals = breaks.groupby(["main_id", breaks["reported"].str[:4].rename("year")]).size()
    totals.rename("breaks").to_csv(folder / "totals.csv")
    earlier = pd.concat([broken[broken["laid"] < "2005"], gone.drop(columns="gone")])
    _save(earlier.rename(columns={"main_id": "old_id"}), folder / "earlier.gpkg")

    rows = [
        (vintage, year, 1000 * (year == vintage), 0 if year < vintage + 30 else 100, "CI")
        for vintage in range(1920, 1970, 5)
        for year in range(vintage, 2025, 10)
    ]
    columns = ["vintage", "year", "additions", "retirements", "material"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "ledger.csv", index=False)


def write_register(mains, folder):
    """One row a pipe, without lines, each joined to the next by a node."""
    table = mains.drop(columns="geometry").assign(metres=mains.length.round(1))
    table = table.sort_values(["pipe_material", "size_mm", "laid"], ignore_index=True)
    table = table.assign(size_cm=table["size_mm"] / 10, start=table.index, end=table.index + 1)
    table.to_csv(folder / "register.csv", index=False)
