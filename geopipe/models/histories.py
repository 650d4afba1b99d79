"""What every model is given: when each pipe was laid and watched, and when it broke."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Integers, Mask, Rows, scatter, sums

# From a value for each pipe, each one's weighted sum over its neighbours, without itself.
SumOverNeighbours = Callable[[Floats], Floats]


def sharing(code: Integers) -> SumOverNeighbours:
    """Neighbours share a code, such as their street's. A pipe with a negative one has none."""
    return lambda values: np.where(code < 0, 0, sums(code + 1, values)[code + 1] - values)


@dataclass(frozen=True)
class Histories:
    """Times are calendar times in years. Every pipe was laid before `now`."""

    installed: Floats
    start: Floats  # of the watch: breaks before it went unrecorded
    end: Floats  # of the watch: `now`, or the pipe's retirement
    now: float
    features: pd.DataFrame  # length (m), diameter (mm), material, and any other covariates
    break_pipe: Rows  # in order of pipe, then of time
    break_time: Floats
    neighbourhoods: dict[str, SumOverNeighbours] = field(default_factory=dict)
    yearly: pd.DataFrame | None = None  # covariates that all pipes share, indexed by year
    broken_only: bool = False  # a pipe is listed only if it has broken
    places: Floats | None = None  # x and y; NaN for a pipe without any
    layers: dict[str, list[str]] = field(default_factory=dict)  # the covariates that each gives

    def __len__(self) -> int:
        return len(self.installed)

    @cached_property
    def age(self) -> Floats:
        return self.now - self.installed

    @cached_property
    def exit_age(self) -> Floats:
        return np.maximum(self.end - self.installed, 0)

    @cached_property
    def entry_age(self) -> Floats:
        return np.minimum(self.start - self.installed, self.exit_age)

    @cached_property
    def break_age(self) -> Floats:
        return self.break_time - self.installed[self.break_pipe]

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.break_pipe, minlength=len(self))

    @cached_property
    def break_order(self) -> Integers:
        """How many recorded breaks of the same pipe came before each break."""
        first = np.cumsum(self.counts) - self.counts
        return np.arange(len(self.break_pipe)) - first[self.break_pipe]

    @cached_property
    def length(self) -> Floats:
        return self.features["length"].to_numpy()

    @cached_property
    def year_edges(self) -> Floats:
        """The calendar times that cut the records into years, the first and last maybe in part."""
        start = max(self.start.min(), np.floor(self.break_time.min()))
        return np.clip(np.arange(np.floor(start), np.ceil(self.now) + 1), start, self.now)

    def watched_until(self, time: float) -> Floats:
        """For each pipe, the point of its watch that is nearest to `time`, in years from now."""
        within = np.clip(time, np.minimum(self.start, self.end), self.end)
        return np.maximum(within - self.now, -self.age)

    def per_pipe(self, values: Floats | Mask) -> Floats:
        """Each pipe's sum of a value that is given for each break."""
        return sums(self.break_pipe, values, len(self))


def histories_at(
    now: float,
    pipes: pd.DataFrame,
    covariates: pd.DataFrame,
    breaks: pd.DataFrame,
    *,
    rows: Rows,
    records_begin: float,
    ignore_first_years: float,
    neighbourhoods: dict[str, SumOverNeighbours],
    yearly: pd.DataFrame | None,
    broken_only: bool,
    places: Floats | None = None,
    layers: dict[str, list[str]] | None = None,
) -> Histories:
    """The histories of these rows of `pipes`, as they stood at `now`. Nothing later is in them.

    `breaks` has the columns `pipe`, a row of `pipes`, and `time`.
    """
    position = scatter(np.arange(len(rows)), rows, len(pipes), NO_ROW)
    pipe, time = position[breaks["pipe"]], breaks["time"].to_numpy()
    seen = np.flatnonzero((pipe != NO_ROW) & (time < now))
    seen = seen[np.lexsort((time[seen], pipe[seen]))]
    pipes = pipes.iloc[rows]
    installed = pipes["installed"].to_numpy()
    features = pd.concat([pipes[["length", "diameter", "material"]], covariates.iloc[rows]], axis=1)
    return Histories(
        installed=installed,
        start=np.maximum(records_begin, installed + ignore_first_years),
        end=np.fmin(pipes["retired"].to_numpy(), now),
        now=now,
        features=features.reset_index(drop=True),
        break_pipe=pipe[seen],
        break_time=time[seen],
        neighbourhoods=neighbourhoods,
        yearly=yearly,
        broken_only=broken_only,
        places=None if places is None else places[rows],
        layers=layers or {},
    )
