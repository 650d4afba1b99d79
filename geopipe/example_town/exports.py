"""The synthetic example town as a utility and the USDA would hand it over, faults and all."""

from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import geopandas as gpd
import numpy as np
import pandas as pd

from geopipe.example_town.build import write_town
from geopipe.project.ground import Soils
from geopipe.records.audit import Audit
from geopipe.soils import CLASSES
from geopipe.soils.layer import read_soils

EXPORTS = ["mains.zip", "work_orders.csv", "soil_survey.zip"]
SPELLINGS = {
    "CI": ["CI", "CI", "Cast Iron"],
    "AC": ["AC", "AC", "Transite"],
    "DI": ["DI", "DIP"],
    "PVC": ["PVC", "PVC", "UNK"],
}
OTHER_JOBS = ["Service leak", "Hydrant flushing", "Contractor dig-in"]


def write_exports(folder: Path) -> None:
    random = np.random.RandomState(7)
    with TemporaryDirectory() as scratch:
        write_town(town := Path(scratch))
        mains = gpd.read_file(town / "mains.gpkg")
        _zip(folder / "mains.zip", _shapefile(_mains(random, mains), town, "WaterMains"))
        orders = _work_orders(random, pd.read_csv(town / "breaks.csv"), mains.crs)
        orders.to_csv(folder / "work_orders.csv", index=False, lineterminator="\n")
        _zip(folder / "soil_survey.zip", _survey(town))


def _mains(random: np.random.RandomState, mains: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    year, draw = mains["laid"].str[:4], random.random_sample(len(mains))
    columns = {
        "FACILITYID": mains["main_id"],
        "STREET": mains["street_name"],
        "YEAR_LAID": year.mask((year < "1950") & (draw < 0.2), year.str[:3] + "0s").mask(
            draw > 0.98
        ),
        "MATERIAL": [random.choice(SPELLINGS[name]) for name in mains["pipe_material"]],
        "DIAMETER": (mains["size_mm"] // 25).astype(str) + '"',
    }
    return gpd.GeoDataFrame(columns, geometry=mains.geometry)


def _work_orders(random: np.random.RandomState, log: pd.DataFrame, crs: object) -> pd.DataFrame:
    """Main breaks among other jobs. A fifth name no pipe, and a few are older than the records."""
    other = log.sample(240, random_state=random).assign(kind=random.choice(OTHER_JOBS, 240))
    other["reported"] = random.permutation(other["reported"])
    early = log.sample(9, random_state=random)
    early["reported"] = [f"{year}-02-17" for year in range(1978, 1995, 2)]
    jobs = pd.concat([log, other, early]).sort_values("reported", kind="stable", ignore_index=True)
    places = gpd.points_from_xy(jobs["x"], jobs["y"], crs=crs).to_crs(4326)
    return pd.DataFrame(
        {
            "WO_NUMBER": jobs.index + 1001,
            "ASSET_ID": jobs["main_id"].mask(random.random_sample(len(jobs)) < 0.2),
            "JOB_TYPE": jobs["kind"].replace({"MAIN": "Main break", "SERVICE": OTHER_JOBS[0]}),
            "DATE_REPORTED": pd.to_datetime(jobs["reported"]).dt.strftime("%m/%d/%Y"),
            "LONGITUDE": places.x.round(6),
            "LATITUDE": places.y.round(6),
        }
    )


def _survey(town: Path) -> dict[str, bytes]:
    """Laid out like a download from Web Soil Survey, with only the columns that geopipe reads."""
    soils = read_soils(Soils(path=town / "soils.gpkg", table=town / "soil_series.csv"), Audit())
    values, polygons = soils.values, gpd.read_file(town / "soils.gpkg")
    key = values.index + 1

    def classes(name: str) -> list[str]:
        words = ["low", "moderate", "high"]
        return [min(words, key=lambda word: abs(CLASSES[word] - x)).title() for x in values[name]]

    named = {"mukey": key, "cokey": key, "compname": polygons["association"], "comppct_r": 100}
    layer = {"cokey": key, "hzdept_r": 0, "hzdepb_r": 200, "ksat_r": 1e4 * values["HC"]}
    layer |= {"lep_r": 8 * values["SSP"], "ph1to1h2o_r": values["pH"], "ll_r": 100 * values["LL"]}
    tables = {
        "mapunit": pd.DataFrame({"mukey": key, "muname": polygons["association"]}),
        "component": pd.DataFrame(named | {"frostact": classes("PFA"), "corsteel": classes("ROC")}),
        "chorizon": pd.DataFrame(layer | {"dbthirdbar_r": values["MBD"]}),
    }
    layout = [(name, n, column) for name in tables for n, column in enumerate(tables[name], 1)]
    tables["mstabcol"], tables["comp"] = pd.DataFrame(layout), tables.pop("component")
    files = {
        f"tabular/{name}.txt": table.round(2).to_csv(sep="|", header=False, index=False).encode()
        for name, table in tables.items()
    }
    units = gpd.GeoDataFrame({"MUKEY": key.astype(str)}, geometry=polygons.geometry).to_crs(4326)
    return files | _shapefile(units, town, "spatial/soilmu_a_xx001")


def _shapefile(layer: gpd.GeoDataFrame, scratch: Path, name: str) -> dict[str, bytes]:
    (folder := scratch / Path(name).name).mkdir()
    layer.to_file(folder / "layer.shp", layer_options={"DBF_DATE_LAST_UPDATE": "2026-01-01"})
    return {name + part.suffix: part.read_bytes() for part in sorted(folder.iterdir())}


def _zip(path: Path, files: dict[str, bytes]) -> None:
    # With no time in it, the file is the same whenever it is written.
    with ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)
