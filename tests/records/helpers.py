"""Break logs, and the audit's counts by name."""

import pandas as pd

from geopipe.stages.reading import open_project, read_study
from tests.helpers import (
    CRS,
)

AS_POINTS = {"pipe_id": None, "x": "x", "y": "y", "crs": CRS}


def log_of(*rows, columns=("id", "day")):
    return pd.DataFrame(rows, columns=columns)


def counts(study, subject, set_aside):
    return {
        reason.name: n for reason, n in study.audit.counts(subject, set_aside=set_aside).items()
    }


def project_of(mains, log, **breaks):
    """Pipes with `id`, `laid` and lines or `m`, and breaks with `id` and `day`."""
    pipes = {"data": mains, "id": "id", "installed": "laid"}
    pipes |= {
        key: name for key, name in {"length": "m", "material": "kind"}.items() if name in mains
    }
    years = pd.to_datetime(log["day"].astype(str)).dt.year if "day" in log else pd.Series([2019])
    window = {"observed_from": f"{years.min()}-01-01", "observed_to": f"{years.max()}-12-31"}
    return {
        "length_unit": "m",
        "pipes": pipes,
        "breaks": {"data": log, "pipe_id": "id", "date": "day"} | window | breaks,
        "costs": {"repair": 10_000, "replace": 620, "discount_rate": 0.03},
    }


def checked(project):
    return read_study(None, open_project(project))
