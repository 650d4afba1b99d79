import json
from itertools import chain

import pandas as pd
import pyogrio
import pytest

import geopipe
from geopipe.results import columns, pipes
from tests.helpers import village_project
from tests.results import column_docs

DEFINED = [column.name for column in chain(*columns.LAYERS.values())]


def test_each_column_of_each_layer_is_defined_once(town, town_project):
    assert len(set(DEFINED)) == len(DEFINED)
    own = {*pd.read_csv(town_project.with_name("breaks.csv")), "association"}
    own |= set(pyogrio.read_info(town_project.with_name("mains.gpkg"))["fields"])
    for layer in [*columns.LAYERS, "soils"]:
        names = pyogrio.read_info(town.folder / "geopipe.gpkg", layer=layer)["fields"]
        assert set(names) - own <= set(DEFINED), layer


def test_the_manual_lists_the_definitions():
    written = column_docs.PAGE.read_text(encoding="utf-8")
    assert written == column_docs.page(), "Run: python -m tests.results.column_docs"


def test_a_new_column_takes_its_calculation_and_one_definition(tmp_path, monkeypatch):
    monkeypatch.setattr(
        pipes,
        "cost_columns",
        lambda stock, *more, usual=pipes.cost_columns: (
            usual(stock, *more) | {"ratio": stock.costs.replace / stock.costs.repair}
        ),
    )
    with pytest.raises(ValueError, match="ratio"):
        geopipe.run(village_project(tmp_path))
    columns.PIPES.append(
        columns.Column("ratio", "Breaks to a pipe", "", "Replacing over repairing")
    )
    try:
        folder = geopipe.run(village_project(tmp_path)).folder
    finally:
        columns.PIPES.pop()
    assert pd.read_csv(folder / "pipes.csv")["ratio"].round().eq(5).all()
    styles = pyogrio.read_dataframe(folder / "geopipe.gpkg", layer="layer_styles")
    assert "Breaks to a pipe" in styles["styleQML"][0]
    page = (folder / "map.html").read_text(encoding="utf-8")
    data = json.loads(page.split('id="data">')[1].split("</script>")[0])
    assert "ratio" in data["pipes"]["columns"] and data["titles"]["ratio"] == "Breaks to a pipe"
