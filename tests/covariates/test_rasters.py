from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
from pyproj import CRS
from pytest import approx

from geopipe.covariates.land_cover import recognise
from geopipe.covariates.rasters import looks_like_no_data, raster_covariate
from geopipe.errors import InputError
from geopipe.project.ground import Raster
from tests import helpers
from tests.helpers import line, shared
from tests.spatial.helpers import write_raster

NAN = np.nan


@pytest.fixture
def raster_of(tmp_path):
    def write(*rows, dtype="uint8"):
        return write_raster(tmp_path / "r.tif", np.array(rows, dtype=dtype), nodata=None)

    return write


def read(path, n_pipes, name="paved", **settings):
    """The values of pipes that each lie in one pixel of the first row, and the warnings."""
    lines = np.array([line((50 * i + 10, 75), (50 * i + 40, 75)) for i in range(n_pipes)])
    frame = SimpleNamespace(crs=CRS(helpers.CRS))
    network, warnings = SimpleNamespace(lines=lines, frame=frame, table=None), []
    values = raster_covariate(network, Raster(name=name, path=path, **settings), warnings.append)
    return values.tolist(), " ".join(warnings)


@pytest.mark.parametrize(
    "mark, dtype, typed, named",
    [
        (127, "uint8", 127, "127"),
        (255, "uint8", [254, 255], "255"),
        (-9999, "int16", -9999, "-9999"),
        (np.finfo("float32").min, "float32", -3.4e38, "-3.4028234663852886e+38"),
        (np.finfo(float).min, "float64", -1.79e308, "-1.7976931348623157e+308"),
    ],
)
def test_undeclared_no_data(raster_of, mark, dtype, typed, named):
    path = raster_of([0, 100, mark], dtype=dtype)
    assert f"[[rasters]] nodata = {named}." in read(path, 3)[1]
    assert read(path, 3, nodata=typed) == (approx([0, 100, NAN], nan_ok=True), "")
    assert read(path, 3, "LD")[0] == approx([0, 1, NAN], nan_ok=True)


def test_a_usual_mark_among_like_values_is_a_value():
    assert not looks_like_no_data(np.array([110.0, 118, 127])).any()
    assert not looks_like_no_data(np.arange(256.0)).any()


def test_a_mark_does_not_make_shares_into_per_cents(raster_of):
    values, _ = read(raster_of([0.5, 255], dtype="float32"), 2, "LD")
    assert values == approx([0.5, NAN], nan_ok=True)


@pytest.mark.parametrize("codes", [[21, 22, 23, 24, 82, 0, 255], [121, 122, 123, 124, 5, 0, 255]])
def test_land_cover_as_land_development(raster_of, codes):
    values, warnings = read(raster_of(codes), 7, "LD")
    assert values == approx([0.1, 0.35, 0.65, 0.9, 0, NAN, NAN], nan_ok=True)
    assert "holds the classes of" in warnings and "nodata = [0, 255]" in warnings
    assert "categorical = true" in read(raster_of(codes), 5, "cover")[1]
    assert read(raster_of(codes), 5, "cover", categorical=True)[1] == ""


@pytest.mark.parametrize(
    "rows", [[[24, 82], [25, 60]], [[24, 24]], [[90, 95]], [[0, 22]], [[20, 60]]]
)
def test_per_cents_are_not_taken_for_classes(raster_of, rows):
    assert read(raster_of(*rows), 2, "LD")[0] == approx(np.divide(rows[0], 100))


def test_a_scale_settles_that_they_are_per_cents(raster_of):
    assert read(raster_of([24, 82]), 2, "LD", scale=0.01)[0] == approx([0.24, 0.82])


@pytest.mark.parametrize(
    "name, is_cover", [("zion_nlcd2011", True), ("san_antonio_impervious", False)]
)
def test_public_rasters_are_told_apart(name, is_cover):
    with rasterio.open(shared(f"rasters/{name}.tif")) as file:
        values = file.read(1, masked=True).compressed()
    assert (recognise(values, has_palette=True) is not None) == is_cover


def test_classes_of_the_users_own(raster_of):
    path = raster_of([1, 2, 3])
    values, warnings = read(path, 3, "LD", classes={1: 0.2, 2: 0.7})
    assert values == approx([0.2, 0.7, NAN], nan_ok=True) and "no number for 3" in warnings
    assert read(path, 3, classes={1: 5, 2: 7}, nodata=3) == (approx([5, 7, NAN], nan_ok=True), "")
    with pytest.raises(InputError, match="no number for 1, 2, 3"):
        read(path, 3, classes={9: 1})
    with pytest.raises(InputError, match="has only 1, 2, 3 under the pipes"):
        read(path, 3, nodata=[1, 2, 3])


def test_a_rasters_own_scale_and_offset(raster_of):
    with rasterio.open(path := raster_of([24, 82, 255]), "r+") as file:
        file.scales, file.offsets = [0.5], [3]
    assert read(path, 3, nodata=255) == (approx([15, 44, NAN], nan_ok=True), "")
    assert "its own scale (0.5) and offset (3)" in read(path, 2, scale=2)[1]


@pytest.mark.parametrize("kept", [0, 6, 100, 300, 1000])
def test_a_raster_cut_short(raster_of, kept):
    path = raster_of(*np.ones((60, 60)))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"r\.tif"):
        read(path, 2)


def test_a_missing_band_or_coordinate_system(raster_of):
    with rasterio.open(path := raster_of([1, 2]), "r+") as file:
        file.crs = rasterio.CRS.from_wkt('LOCAL_CS["site",UNIT["metre",1]]')
    with pytest.raises(InputError, match="has 1 band"):
        read(path, 2, band=2)
    with pytest.raises(InputError, match="has no coordinate system"):
        read(path, 2)
    assert read(path, 2, crs=helpers.CRS)[0] == [1, 2]
