"""The layer `issues`: one row for each finding on each record."""

import numpy as np
import pandas as pd
from pyproj import CRS

from geopipe.files.values.text import TEXT, as_text
from geopipe.records.audit import Finding
from geopipe.results.columns import ISSUES
from geopipe.results.layers import points_on, with_points

TYPES = {column.name: TEXT for column in ISSUES} | {"row": "int64"}


def issues_layer(findings: list[Finding], crs: CRS | None) -> pd.DataFrame:
    tables = [pd.DataFrame(columns=list(TYPES)), *map(_rows_of, findings)]
    points = [np.full(0, None), *(points_on(found.table, found.rows, crs) for found in findings)]
    # A frame's rows may have labels in place of numbers.
    numbered = all(found.table.frame.index.dtype.kind in "iu" for found in findings)
    types = TYPES if numbered else TYPES | {"row": TEXT}
    issues = pd.concat([table.astype(types) for table in tables], ignore_index=True)
    return with_points(issues, np.concatenate(points), crs)


def _rows_of(found: Finding) -> pd.DataFrame:
    table, rows = found.table, found.rows
    return pd.DataFrame(
        {
            "subject": found.subject,
            "file": table.file,
            "row": table.frame.index[rows],
            "record_id": None if table.ids is None else table.ids.array[rows],
            "column": found.column,
            "value": as_text(table.frame[found.column].iloc[rows]).array if found.column else None,
            "reason": found.reason.name,
            "finding": found.reason.finding,
            "action": found.reason.action,
        }
    )
