"""What every model is given: when each pipe was laid and watched, and when it broke."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from geopipe.arrays import Array, pick


@dataclass(frozen=True)
class Neighbourhoods:
    """Sets of pipes that lie together. A pipe has at most one as its own, and is in it."""

    members: sparse.csr_array  # sets by pipes
    own: Array  # -1 for none

    def sum_of_others(self, values: Array) -> Array:
        return np.where(self.own < 0, 0, pick(self.members @ values, self.own) - values)


@dataclass(frozen=True)
class Histories:
    """Times are calendar times in years. Every pipe was laid before `now`."""

    installed: Array
    start: Array  # of the watch: breaks before it went unrecorded
    end: Array  # of the watch: `now`, or the pipe's retirement
    now: float
    features: pd.DataFrame  # length (m), diameter (mm), material, and any other covariates
    break_pipe: Array  # in order of pipe, then of time
    break_time: Array
    neighbourhoods: dict[str, Neighbourhoods] = field(default_factory=dict)
    yearly: pd.DataFrame | None = None  # covariates that all pipes share, indexed by year

    def __len__(self) -> int:
        return len(self.installed)

    @cached_property
    def age(self) -> Array:
        return self.now - self.installed

    @cached_property
    def exit_age(self) -> Array:
        return np.maximum(self.end - self.installed, 0)

    @cached_property
    def entry_age(self) -> Array:
        return np.minimum(self.start - self.installed, self.exit_age)

    @cached_property
    def break_age(self) -> Array:
        return self.break_time - self.installed[self.break_pipe]

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.break_pipe, minlength=len(self))

    @cached_property
    def break_order(self) -> Array:
        """How many recorded breaks of the same pipe came before each break."""
        first = np.cumsum(self.counts) - self.counts
        return np.arange(len(self.break_pipe)) - first[self.break_pipe]

    @cached_property
    def length(self) -> Array:
        return self.features["length"].to_numpy()

    def per_pipe(self, values: Array) -> Array:
        """Each pipe's sum of a value that is given for each break."""
        return np.bincount(self.break_pipe, values, minlength=len(self))
