"""Simulated towns whose true break rates are known."""

from dataclasses import replace

import numpy as np

from geopipe.example_town.simulate import simulate_breaks
from geopipe.models.histories import sharing
from tests.helpers import histories, late_entry


def simulated_town(
    seed, *, count=3000, shape=2.0, variance=0.8, shocks=0.0, fading=0.0, watched=25, streets=0.0
):
    """Histories, and a function that gives each pipe's true breaks over the years ahead.

    `shocks` is the standard deviation of a year's multiple. `fading` is the chance, each year,
    that a pipe's frailty is drawn afresh. `streets` is the variance of a second frailty, which
    twenty pipes share and which fades alike.
    """
    random = np.random.RandomState(seed)
    entry, exit = late_entry(random, count, watched)
    street = np.arange(count) // 20
    x = random.normal(0, 1, count)
    average = 0.5 / 50**shape * np.exp(0.8 * x - 0.32)

    def frailties():
        own = random.gamma(1 / variance, variance, count)
        shared = random.gamma(1 / streets, streets, count)[street] if streets else np.ones(count)
        return np.array([own, shared])

    def year(start, frailty):
        """That year's frailties, their scale of the rate, and the ages that it spans."""
        chance = random.random_sample(count)
        frailty = np.where(np.array([chance, chance[::-1][street]]) < fading, frailties(), frailty)
        multiple = random.gamma(shocks**-2, shocks**2) if shocks else 1
        ages = (exit + start).clip(0), (exit + start + 1).clip(0)
        return frailty, average * frailty.prod(axis=0) * multiple, ages

    draws, frailty = [], frailties()
    for start in range(-watched, 0):
        frailty, scale, ages = year(start, frailty)
        draws.append(simulate_breaks(random, scale, shape, *ages))

    def ahead(n_years, frailty=frailty):
        total = 0
        for start in range(n_years):
            frailty, scale, (younger, older) = year(start, frailty)
            total = total + scale * (older**shape - younger**shape)
        return total

    pipe, age = map(np.concatenate, zip(*draws, strict=True))
    found = histories(entry, exit, pipe, age, x=x)
    return replace(found, neighbourhoods={"on_street": sharing(street)} if streets else {}), ahead


def broken_pipes_only(whole):
    rows = np.flatnonzero(whole.counts)
    return replace(
        whole,
        installed=whole.installed[rows],
        start=whole.start[rows],
        end=whole.end[rows],
        features=whole.features.iloc[rows].reset_index(drop=True),
        break_pipe=np.searchsorted(rows, whole.break_pipe),
        broken_only=True,
    )
