"""Each release's stored results still load into PostGIS, in a cluster of the tests' own."""

import shutil

import pyogrio

import geopipe
from tests.postgis.conftest import cluster, no_settings_of_libpq, server  # noqa: F401
from tests.releases.stored import RELEASES

FOR_QGIS = {"layer_styles", "atlas"}


def test_stored_results_are_published_whole(server, tmp_path):  # noqa: F811
    for release in RELEASES:
        results, schema = tmp_path / release.name, f"of_{release.name}"
        shutil.unpack_archive(release / "results.zip", results)
        done = geopipe.publish(results, server.address, schema=schema)
        assert server.name in done["database"] and done["warnings"] == []
        path = results / "geopipe.gpkg"
        for layer in {name for name, _ in pyogrio.list_layers(path)} - FOR_QGIS:
            count = pyogrio.read_info(path, layer=layer)["features"]
            assert done["tables"][layer] == count
            assert server.run(f"SELECT count(*) FROM {schema}.{layer}") == [(count,)]
