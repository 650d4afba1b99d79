"""The records cut in two: what was known at the split, and the breaks that came after it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Integers, Mask, Rows
from geopipe.errors import InputError, Warn
from geopipe.models.forecasts.forecast import Forecast
from geopipe.models.histories import Histories
from geopipe.validation.scores import Score, score_ranking

# What a run needs before it backtests unasked.
MIN_YEARS, MIN_BREAKS_BEFORE, MIN_BREAKS_AFTER = 6, 50, 30


@dataclass(frozen=True)
class SplitRecords:
    past: Histories
    end: float  # of the test, as a calendar time
    years_ahead: Floats  # for which each pipe of `past` was then watched
    later_breaks: Integers  # on each of them

    @property
    def tested(self) -> Mask:
        return self.years_ahead > 0

    def score(self, priority: Floats) -> Score:
        tested = self.tested
        return score_ranking(priority[tested], self.past.length[tested], self.later_breaks[tested])

    def per_length(self, forecast: Forecast) -> Floats:
        """What a model ranks the pipes by."""
        return forecast.cumulative(self.end - self.past.now) / self.past.length


def default_split(times: Floats, *, records_begin: float, now: float, warn: Warn) -> int | None:
    """About five years before the end; None if the records are too few."""
    span = now - max(records_begin, times.min())
    split = round(now - min(5, span / 3))
    n_before, n_after = (times < split).sum(), (times >= split).sum()
    needs = {
        "years of records": (int(span), MIN_YEARS),
        f"breaks before {split}": (n_before, MIN_BREAKS_BEFORE),
        f"breaks from {split} on": (n_after, MIN_BREAKS_AFTER),
    }
    lacking = [
        f"{least} {what} (there are {found})"
        for what, (found, least) in needs.items()
        if found < least
    ]
    if lacking:
        warn(
            "The records are too few for a backtest, so the forecast is untested. It needs "
            f"{' and '.join(lacking)}. To try one all the same, set [backtest] split."
        )
        return None
    return split


def warn_untested(cause: InputError, warn: Warn) -> None:
    warn(f"The backtest could not be made, so the forecast is untested. {cause}")


def split_records(
    past: Histories, breaks: pd.DataFrame, *, rows: Rows, retired: Floats, end: float
) -> SplitRecords:
    """`past` holds these `rows` of the pipes. `breaks` and `retired` are those of all pipes."""
    split, times = past.now, breaks["time"]
    years_ahead = (np.fmin(retired[rows], end) - split).clip(0)
    if past.broken_only:
        # The others are in the file because they broke later, which no forecast may know.
        years_ahead[past.counts == 0] = 0
    later_pipes = breaks["pipe"][times.between(split, end, inclusive="left")]
    later = np.bincount(later_pipes, minlength=len(retired))[rows]
    if not len(past.break_pipe) or not later[years_ahead > 0].any():
        raise InputError(
            f"A backtest needs breaks both before the split ({split}) and from then until its "
            f"end. Usable breaks run from {int(times.min())} to {int(times.max())}: choose a "
            "split between, and an end after it."
        )
    return SplitRecords(past, end, years_ahead, later)
