"""The service life of each material: as typed, as fitted, or as assumed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, Integers, Mask, sums
from geopipe.economics.life.herz import USUAL_AGES, Ages, Herz
from geopipe.economics.life.retirements import Spells, fit_herz
from geopipe.errors import Warn, listing

MIN_RETIREMENTS = 30
# A fitted median may lie this many times beyond the oldest age that was watched.
FARTHEST_REACH = 1.5


@dataclass(frozen=True, kw_only=True)
class ServiceLife:
    material: str | None  # None for all the others
    years: Ages
    source: Literal["assumed", "fitted"]
    n_retirements: int | None = None


@dataclass(frozen=True)
class Lives:
    listed: list[ServiceLife]  # the first is for all other materials
    curves: list[Herz]
    of_pipe: Integers  # each pipe's place in both
    new_place: int  # that of new mains

    @property
    def first_ages(self) -> Floats:
        """For each pipe, the age before which none of its kind is renewed."""
        return np.array([curve.c for curve in self.curves])[self.of_pipe]

    @property
    def median_ages(self) -> Floats:
        return np.array([life.years[1] for life in self.listed])[self.of_pipe]

    @property
    def of_new_mains(self) -> Herz:
        return self.curves[self.new_place]

    @property
    def are_assumed(self) -> Mask:
        return np.array([life.source == "assumed" for life in self.listed])[self.of_pipe]

    def with_another(self, name: str, median: float, pipes: Mask) -> "Lives":
        """These pipes get a life of the same shape as a new main's, with that median."""
        curve = self.of_new_mains.with_median(median)
        return replace(
            self,
            listed=[*self.listed, ServiceLife(material=name, years=curve.ages, source="assumed")],
            curves=[*self.curves, curve],
            of_pipe=np.where(pipes, len(self.listed), self.of_pipe),
        )

    def scaled(self, factor: float) -> "Lives":
        return replace(self, curves=[curve.scaled(factor) for curve in self.curves])

    def need(self, age: Floats, length: Floats, years: Floats) -> Floats:
        """The length of these pipes that reaches the end of its life within each of `years`."""
        total = np.zeros(len(years))
        for place, curve in enumerate(self.curves):
            rows = np.flatnonzero((self.of_pipe == place) & np.isfinite(age + length))
            cohort, ages = pd.factorize(age[rows].round(2))
            total += sums(cohort, length[rows]) @ curve.share_gone(ages[:, None], years)
        return total


def service_lives(
    material: pd.Series,
    *,
    years: Ages | None,
    by_material: dict[str, Ages],
    spells: Spells | None,
    new_material: str | None,
    material_key: Callable[[str], str | None],
    warn: Warn,
) -> Lives:
    """What is typed for a material comes first, then what `spells` show, then `years`."""
    present = {material_key(name): name for name in sorted(material.dropna().unique())}
    if absent := [name for name in by_material if material_key(name) not in present]:
        warn(f"[life] by_material: no pipe is of {listing(absent)}.")
    typed = {material_key(name): ages for name, ages in by_material.items()}
    assumed = ServiceLife(material=None, years=years or USUAL_AGES, source="assumed")
    general = None if spells is None else _fitted(spells, None, FARTHEST_REACH)
    if spells is not None and general is None:
        warn(
            f"The {spells.retired.sum():,} retirements on record are too few, or of too narrow "
            "a span of ages, to show how long mains last. The lives are assumed instead: "
            f"{listing(f'{age:g}' for age in assumed.years)} years."
        )
    listed = [general or assumed]
    for key, name in present.items():
        if key in typed:
            listed.append(ServiceLife(material=name, years=typed[key], source="assumed"))
        elif spells is not None and general is not None:
            spelt = [
                each for each in spells.material.dropna().unique() if material_key(each) == key
            ]
            own = _fitted(spells.where(spells.material.isin(spelt).to_numpy()), name, 1.0)
            listed += [own] if own else []
    place = {life.material: index for index, life in enumerate(listed) if index}
    return Lives(
        listed=listed,
        curves=[Herz.from_ages(life.years) for life in listed],
        of_pipe=material.map(place).fillna(0).to_numpy(dtype=int),
        new_place=place.get(new_material, 0),
    )


def _fitted(spells: Spells, material: str | None, reach: float) -> ServiceLife | None:
    """None if retirements are few, or the median lies beyond `reach` of the ages watched."""
    n_retirements = int(spells.retired.sum())
    if n_retirements < MIN_RETIREMENTS:
        return None
    ages = fit_herz(spells).ages
    youngest, oldest = np.quantile(spells.entry, 0.01), np.quantile(spells.last_seen, 0.99)
    if not youngest / reach <= ages[1] <= reach * oldest:
        return None
    return ServiceLife(material=material, years=ages, source="fitted", n_retirements=n_retirements)
