"""The rules that `[plan]` lays down."""

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Mask
from geopipe.errors import InputError, listing
from geopipe.network.stretches import Stretches
from geopipe.renewal.calendar import Calendar
from geopipe.renewal.rules import Cause, Rule, bar, deadline


def must_and_never(
    stretches: Stretches,
    calendar: Calendar,
    *,
    must: Mask,
    never: Mask,
    price: Floats,
    pipe_id: pd.Series,
) -> list[Rule]:
    """The masks and prices are the pipes'. Those under `never` have stretches of their own."""
    allowed = np.isfinite(price) & (stretches.of_pipe >= 0) & ~never
    if (clash := must & ~allowed).any():
        raise InputError(
            "[plan] must names pipes that are under never, retired or without a cost: "
            f"{listing(pipe_id[clash])}. Remove them from must."
        )
    return [
        deadline(Cause.PLAN, np.where(stretches.total(must) > 0, calendar.middles[-1], np.inf)),
        bar(Cause.PLAN, np.where(stretches.total(allowed) > 0, 0, np.inf)),
    ]
