import pandas as pd
import pytest

from tests.helpers import CRS, study_of, village, village_project
from tests.records.helpers import counts, log_of


@pytest.mark.parametrize("with_lines", [True, False])
def test_totals_units_and_footnotes_among_pipes(tmp_path, with_lines):
    pipes = village()[0].to_wkt().assign(m=100).drop(columns=[] if with_lines else "geometry")
    units = [{"id": "text", "laid": "year", "size": "mm", "m": "m"}]
    subtotal = [{"kind": "CI Total", "m": 6000}]
    end = [
        {"m": 12_800},
        {"id": "Total", "laid": 128, "m": 12_800},
        {"id": "Source: GIS", "laid": "exported 2020"},
        {"id": "* lengths as built"},
        {"id": "Printed 2020-01-31"},
    ]
    parts = [units, pipes[:60], subtotal, pipes[60:], end]
    table = pd.concat([pd.DataFrame(part, dtype=object) for part in parts])[pipes.columns]
    study = study_of(village_project(tmp_path, table, pipes={"length": "m", "crs": CRS}))
    assert counts(study, "pipes", True) == {"not_a_record": 6}
    assert any("units" in warning for warning in study.audit.warnings)
    assert study.inventory.pipes["length"].sum() == 12_800


def test_a_total_among_breaks_but_not_a_break_without_a_date(tmp_path):
    log = log_of(("P0", "2005-06-01"), ("P1", "2006-06-01"), ("P2", ""), ("Total", "3"))
    study = study_of(village_project(tmp_path, log=log))
    assert counts(study, "breaks", True) == {"not_a_record": 1, "no_date": 1}
    assert study.breaks.n_read == 4
