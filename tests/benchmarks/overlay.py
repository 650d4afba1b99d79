"""Length-weighted soil values: geopipe against geopandas, DuckDB and SedonaDB."""

import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyarrow as pa
import shapely

from geopipe.soils import COVARIATES
from tests.benchmarks.measure import compare, measure
from tests.benchmarks.synthetic import CRS, side_for, soil_polygons, street_lines

SURVEY = Path(__file__).parents[3] / "shared/data/ssurgo/AR017"
MEANS = ", ".join(f'sum(part * "{name}") / sum(part) AS "{name}"' for name in COVARIATES)
VALUES = ", ".join(f's."{name}"' for name in COVARIATES)
QUERY = f"""
SELECT pipe, {MEANS} FROM (
  SELECT p.pipe, ST_Length(ST_Intersection(p.geom, s.geom)) AS part, {VALUES}
  FROM pipes p JOIN soils s ON ST_Intersects(p.geom, s.geom)
) GROUP BY pipe ORDER BY pipe"""


def layers(n_pipes, n_polygons, vertices):
    pipes = gpd.GeoDataFrame({"pipe": np.arange(n_pipes)}, geometry=street_lines(n_pipes), crs=CRS)
    return pipes, soil_polygons(n_polygons, vertices, side_for(n_pipes))


def with_geopipe(*size):
    from geopipe.spatial.cut import length_shares
    from geopipe.spatial.weighting import weighted_means

    pipes, soils = layers(*size)
    lines, polygons = pipes.geometry.to_numpy(), soils.geometry.to_numpy()
    return lambda: weighted_means(length_shares(lines, polygons), soils[list(COVARIATES)])[
        "pH"
    ].to_numpy()


def with_dask(folder, *size):
    from distributed import LocalCluster

    from geopipe.spatial.cluster import on_cluster

    on_threads = with_geopipe(*size)
    local = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )

    def work():
        with local, on_cluster(local.scheduler_address, folder):
            return on_threads()

    return work


def recipe(pipes, soils):
    pieces = gpd.overlay(
        pipes[["pipe", "geometry"]], soils[[*COVARIATES, "geometry"]], keep_geom_type=True
    )
    values, length = pieces[list(COVARIATES)], pieces.length
    weights = values.notna().mul(length, axis=0).groupby(pieces["pipe"]).sum()
    return (values.mul(length, axis=0).groupby(pieces["pipe"]).sum() / weights).reindex(
        pipes["pipe"]
    )


def with_geopandas(*size):
    pipes, soils = layers(*size)
    return lambda: recipe(pipes, soils)["pH"].to_numpy()


def as_arrow(size):
    for name, layer in zip(("pipes", "soils"), layers(*size), strict=True):
        yield name, pa.Table.from_pandas(layer.to_wkb().rename(columns={"geometry": "wkb"}))


def with_duckdb(*size):
    import duckdb
    import duckdb_extension_spatial

    database = duckdb.connect()
    database.load_extension(
        str(next(Path(duckdb_extension_spatial.__file__).parent.rglob("*.duckdb_extension")))
    )
    database.execute("SET enable_progress_bar = false")
    for name, table in as_arrow(size):
        database.register("source", table)
        database.execute(
            f"CREATE TABLE {name} AS SELECT * EXCLUDE wkb, ST_GeomFromWKB(wkb) AS geom FROM source"
        )
    return lambda: database.execute(QUERY).fetchnumpy()["pH"]


def with_sedonadb(*size):
    import sedonadb

    database = sedonadb.connect()
    for name, table in as_arrow(size):
        database.create_data_frame(table).to_view("source", overwrite=True)
        database.sql("SELECT *, ST_GeomFromWKB(wkb) AS geom FROM source").to_memtable().to_view(
            name
        )
    return lambda: database.sql(QUERY).to_arrow_table()["pH"].to_numpy()


def largest_gap(ours, theirs):
    return np.nanmax(np.abs(ours - theirs))


def many_polygons(folder):
    size = (1_000_000, 10_000, 200)
    peers = {"geopandas": with_geopandas, "DuckDB": with_duckdb, "SedonaDB": with_sedonadb}
    measured = {name: measure(peer, *size) for name, peer in peers.items()}
    compare(
        "Overlay, 1,000,000 pipes on 10,000 polygons of 200 vertices",
        measure(with_geopipe, *size),
        measured,
        largest_gap,
        1e-6,
    )


def cluster(folder):
    size = (1_000_000, 10_000, 200)
    peers = {"two workers": measure(with_dask, folder, *size)}
    compare(
        "The same overlay on a local Dask cluster", measure(with_geopipe, *size), peers, largest_gap
    )


def huge_polygons(folder):
    size = (100_000, 7, 50_000)
    peers = {"geopandas": measure(with_geopandas, *size, limit=120)}
    compare(
        "Overlay, 100,000 pipes on 7 polygons of 50,000 vertices",
        measure(with_geopipe, *size),
        peers,
        largest_gap,
        1e-6,
    )


def command(*arguments):
    return lambda: (
        subprocess.run(
            [sys.executable, *map(str, arguments)], check=True, capture_output=True
        ).returncode
    )


def recipe_on_files(folder):
    """What an analyst would write. It is handed each map unit's values, ready made."""
    import pandas as pd

    pipes = gpd.read_file(folder / "pipes.gpkg")
    soils = gpd.read_file(SURVEY / "spatial/soilmu_a_ar017.shp").to_crs(pipes.crs)
    soils = soils.join(pd.read_csv(folder / "values.csv"))
    pipes.join(recipe(pipes, soils), on="pipe").to_file(folder / "theirs.gpkg", layer="pipes")


def file_to_file(folder):
    from geopipe.project.ground import Soils
    from geopipe.records.audit import Audit
    from geopipe.soils.layer import read_soils

    if not SURVEY.exists():
        print(f"File to file: skipped, for want of {SURVEY}")
        return
    read_soils(Soils(path=SURVEY), Audit()).values.to_csv(folder / "values.csv", index=False)
    county = gpd.read_file(SURVEY / "spatial/soilmu_a_ar017.shp").to_crs(CRS)
    middle = shapely.get_coordinates(shapely.box(*county.total_bounds).centroid)[0]
    lines = street_lines(300_000, middle - [17_000, 14_000], 24_000)
    gpd.GeoDataFrame({"pipe": np.arange(len(lines))}, geometry=lines, crs=CRS).to_file(
        folder / "pipes.gpkg"
    )
    ours = measure(
        command,
        "-m",
        "geopipe",
        "overlay",
        folder / "pipes.gpkg",
        SURVEY,
        "--out",
        folder / "ours.gpkg",
    )
    theirs = measure(command, "-m", __name__, folder)
    ours, theirs = (
        m._replace(answer=gpd.read_file(folder / f"{name}.gpkg", layer="pipes")["pH"].to_numpy())
        for m, name in ((ours, "ours"), (theirs, "theirs"))
    )
    compare(
        "geopipe overlay, file to file, 300,000 pipes on a SSURGO survey",
        ours,
        {"geopandas": theirs},
        largest_gap,
        1e-6,
    )


if __name__ == "__main__":
    recipe_on_files(Path(sys.argv[1]))
