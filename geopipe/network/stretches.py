"""Stretches: like pipes joined into lengths that a crew would dig, about a block each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from geopipe.arrays import (
    NO_ROW,
    Floats,
    Integers,
    Mask,
    Rows,
    best_in_group,
    components,
    links,
    pick,
    scatter,
    sums,
)
from geopipe.errors import Warn
from geopipe.network.topology import Contacts

MIN_LENGTH_M, MAX_LENGTH_M = 30.0, 300.0
LIKE_YEARS = 5.0
# More pipes than this on one node is a fault in the node's ID, and not every pair is listed.
MOST_AT_A_NODE = 8


@dataclass(frozen=True, kw_only=True)
class Stretches:
    of_pipe: Rows  # NO_ROW for a retired pipe
    main_pipe: Rows  # of each stretch: the longest of its commonest kind
    is_stub: Mask  # the pipes that were taken along, though unlike the main one
    length: Floats
    min_length: float = 0.0  # a shorter stretch costs as much as this
    pairs: Rows | None = None  # rows of two pipes that may be joined; None if no joining was done

    @classmethod
    def each_pipe_alone(cls, length: Floats, in_service: Mask) -> "Stretches":
        rows = np.flatnonzero(in_service)
        return cls(
            of_pipe=scatter(np.arange(len(rows)), rows, len(length), NO_ROW),
            main_pipe=rows,
            is_stub=np.zeros(len(length), bool),
            length=length[rows],
        )

    def __len__(self) -> int:
        return len(self.main_pipe)

    @property
    def joined(self) -> bool:
        return self.pairs is not None

    @cached_property
    def members(self) -> Rows:
        """The pipes that are in a stretch."""
        return np.flatnonzero(self.of_pipe != NO_ROW)

    def total(self, values: Floats | Integers | Mask) -> Floats:
        """Each stretch's sum over its pipes; NaN where none of them has a value."""
        known = self.members[np.isfinite(values[self.members])]
        found = sums(self.of_pipe[known], values[known], len(self))
        return np.where(np.bincount(self.of_pipe[known], minlength=len(self)), found, np.nan)

    def greatest(self, values: Floats, *, with_stubs: bool = False) -> Floats:
        """Each stretch's greatest value."""
        own = self.members if with_stubs else self.members[~self.is_stub[self.members]]
        found = np.full(len(self), np.nan)
        np.fmax.at(found, self.of_pipe[own], values[own])
        return found

    def split(self, kind: Integers, length: Floats) -> "Stretches":
        """With each kind of pipe in stretches of its own. The lowest kind keeps its row."""
        if self.pairs is None or not kind.any():
            return self
        lowest = -self.greatest(-1.0 * kind, with_stubs=True)
        apart, (one, other) = kind > pick(lowest, self.of_pipe), self.pairs.T
        still = (kind[one] == kind[other]) & (self.of_pipe[one] == self.of_pipe[other])
        piece = len(self) + components(one[still], other[still], len(kind))
        return self.regrouped(np.where(apart, piece, self.of_pipe), self.main_pipe, length)

    def regrouped(self, label: Integers, leaders: Rows, length: Floats) -> "Stretches":
        """A stretch for each of the pipes' labels but NO_ROW, led by its longest of `leaders`."""
        members, length = np.flatnonzero(label != NO_ROW), np.nan_to_num(length)
        own = pd.factorize(label[members], sort=True)[0]
        leads = scatter(True, leaders, len(label), False)
        standing = length + leads * (length.max(initial=0) + 1)
        main_pipe = members[best_in_group(own, standing[members], own.max(initial=-1) + 1)]
        of_pipe = scatter(own, members, len(label), NO_ROW)
        return replace(
            self,
            of_pipe=of_pipe,
            main_pipe=main_pipe,
            is_stub=self.is_stub & pick(leads[main_pipe], of_pipe, False),
            length=sums(own, length[members], len(main_pipe)),
        )

    def older_stubs(self, age: Floats) -> Mask:
        """The stubs that were laid well before the rest of their stretch."""
        return age > pick(self.greatest(age), self.of_pipe) + LIKE_YEARS

    @property
    def cost_factor(self) -> Floats:
        """How many times dearer each one is for being under the least length."""
        short = (self.length > 0) & (self.length < self.min_length)
        return np.divide(self.min_length, self.length, out=np.ones(len(self)), where=short)

    def links(self) -> sparse.csr_array:
        """Which stretches touch."""
        assert self.pairs is not None
        one, other = self.of_pipe[self.pairs].T
        apart = (one != other) & (one != NO_ROW) & (other != NO_ROW)
        one, other = one[apart], other[apart]
        return links(np.append(one, other), np.append(other, one), (len(self), len(self)))


def stretch_limits(least: float | None, greatest: float | None) -> tuple[float, float]:
    """In metres, each as given or to suit the other."""
    if greatest is None:
        greatest = max(MAX_LENGTH_M, 2 * (least or 0))
    return min(MIN_LENGTH_M, greatest / 2) if least is None else least, greatest


def join_stretches(
    pipes: pd.DataFrame,
    contacts: Contacts,
    *,
    in_service: Mask,
    kept_apart: Integers,
    min_length: float,
    max_length: float,
) -> Stretches:
    """Pipes join in three steps; never if their `kept_apart` codes differ or only one is dated.

    1. Like pipes join end to end, up to the next junction and within `max_length`.
    2. What is still under `min_length` joins a like neighbour across a junction,
    3. or else any neighbour: one with room if there is one, and of the nearest age.
    """
    length = np.nan_to_num(pipes["length"].to_numpy())
    laid = np.nan_to_num(pipes["installed"].to_numpy())
    street = pd.factorize(pipes["street"])[0]
    kind = pipes.assign(size=pipes["diameter"].round()).groupby(["material", "size"], dropna=False)
    kind_code = kind.ngroup().to_numpy()
    # Ties go by the pipes' IDs, so that the order of the file plays no part.
    lot = (pd.util.hash_array(pipes["pipe_id"].to_numpy(dtype=object)) >> 40) / 2**24
    pairs, plain_joint = _pairs_at_nodes(contacts, in_service, length < min_length)
    on_street = _pairs_by_street(
        pairs, street, in_service, order=np.lexsort((lot, laid, kind_code))
    )
    pairs = np.concatenate([pairs, on_street])
    plain_joint = np.append(plain_joint, np.ones(len(on_street), dtype=bool))
    one, other = pairs.T
    dated = pipes["installed"].notna().to_numpy()
    may_join = (kept_apart[one] == kept_apart[other]) & (dated[one] == dated[other])
    same_street = (street[one] == street[other]) | (np.minimum(street[one], street[other]) < 0)
    like = may_join & same_street & (kind_code[one] == kind_code[other])

    groups = _Groups(length, laid, lot, min_length=min_length, max_length=max_length)
    groups.join(pairs[like & plain_joint], groups.alike)
    groups.join(pairs[like], groups.alike_with_a_stub)
    before_stubs, length_before = groups.of_pipe, groups.length
    groups.join(pairs[may_join & same_street], groups.room_for_a_stub)
    groups.join(pairs[may_join], groups.room_for_a_stub)
    groups.join(pairs[may_join], groups.just_room_for_a_stub)

    of_pipe = np.full(len(pipes), NO_ROW)
    members = np.flatnonzero(in_service)
    of_pipe[members] = pd.factorize(groups.of_pipe[members])[0]
    n_stretches = of_pipe.max() + 1
    standing = length_before[before_stubs].round(3) * 1e4 + length.round(3) + lot * 1e-3
    main_pipe = members[best_in_group(of_pipe[members], standing[members], n_stretches)]
    unlike_main = before_stubs != pick(before_stubs[main_pipe], of_pipe, NO_ROW)
    return Stretches(
        of_pipe=of_pipe,
        main_pipe=main_pipe,
        is_stub=unlike_main & (length < min_length),
        length=sums(of_pipe[members], length[members], n_stretches),
        min_length=min_length,
        pairs=pairs,
    )


def warn_of_lone_stubs(stretches: Stretches, warn: Warn) -> None:
    assert stretches.pairs is not None
    short = stretches.length < stretches.min_length
    if not len(stretches.pairs):
        warn(
            "[stretches]: nothing shows which pipes are joined, so each stands alone. Give lines "
            "that meet, or [pipes] from_node and to_node, or street."
        )
    elif short.mean() > 0.2:
        warn(
            f"[stretches]: {short.sum():,} of {len(short):,} stretches are under min_length, and "
            "cost as if they were that long. Check that the pipes' ends meet."
        )


def _pairs_at_nodes(contacts: Contacts, in_service: Mask, is_short: Mask) -> tuple[Rows, Mask]:
    """Each two pipes that share a node, and whether that node is a plain joint and no junction."""
    kept = np.flatnonzero(in_service[contacts.pipe])
    kept = kept[np.argsort(contacts.node[kept], kind="stable")]
    pipe, node = contacts.pipe[kept], contacts.node[kept]
    n_shared_nodes = np.bincount(pipe[np.bincount(node)[node] > 1], minlength=len(in_service))
    # A short dead end, such as a hydrant's lead, makes no junction.
    is_spur = (is_short & (n_shared_nodes < 2))[pipe]
    n_branches = sums(node, ~is_spur)[node]
    pairs, plain = [np.empty((0, 2), dtype=np.intp)], [np.empty(0, dtype=bool)]
    for step in range(1, MOST_AT_A_NODE):
        first = np.flatnonzero((node[step:] == node[:-step]) & (pipe[step:] != pipe[:-step]))
        pairs.append(np.column_stack([pipe[first], pipe[first + step]]))
        plain.append(n_branches[first] <= 2)
    return np.concatenate(pairs), np.concatenate(plain)


def _pairs_by_street(pairs: Rows, street: Integers, in_service: Mask, *, order: Rows) -> Rows:
    """For the pipes that touch no other, their neighbours in `order` on the same street."""
    order = order[(in_service & (street != NO_ROW))[order]]
    order = order[np.argsort(street[order], kind="stable")]
    chain = np.column_stack([order[:-1], order[1:]])
    alone = np.bincount(pairs.ravel(), minlength=len(street)) == 0
    return chain[(street[chain[:, 0]] == street[chain[:, 1]]) & alone[chain].any(axis=1)]


class _Groups:
    """Pipes in groups that grow. A group goes by the row of one of its pipes."""

    def __init__(
        self, length: Floats, laid: Floats, lot: Floats, *, min_length: float, max_length: float
    ) -> None:
        self.of_pipe: Rows = np.arange(len(length))
        self.length, self.longest_pipe, self.lot = length, length.copy(), lot
        self.first_laid, self.last_laid = laid.copy(), laid.copy()
        self.min_length, self.max_length = min_length, max_length + 1e-6

    def alike(self, one: Rows, other: Rows) -> Mask:
        fits = self.length[one] + self.length[other] <= self.max_length
        return fits & (self.years_spanned(one, other) <= LIKE_YEARS)

    def alike_with_a_stub(self, one: Rows, other: Rows) -> Mask:
        return self.alike(one, other) & self.room_for_a_stub(one, other)

    def room_for_a_stub(self, one: Rows, other: Rows) -> Mask:
        return self._has_stub(one, other) & (
            self.length[one] + self.length[other] <= self.max_length
        )

    def just_room_for_a_stub(self, one: Rows, other: Rows) -> Mask:
        """Stubs may take a stretch a little past its limit, or past a pipe that is longer still."""
        longest = np.maximum(self.longest_pipe[one], self.longest_pipe[other])
        limit = np.maximum(longest, self.max_length) + self.min_length
        return self._has_stub(one, other) & (self.length[one] + self.length[other] <= limit)

    def _has_stub(self, one: Rows, other: Rows) -> Mask:
        return np.minimum(self.length[one], self.length[other]) < self.min_length

    def years_spanned(self, one: Rows, other: Rows) -> Floats:
        last = np.maximum(self.last_laid[one], self.last_laid[other])
        return last - np.minimum(self.first_laid[one], self.first_laid[other])

    def join(self, pairs: Rows, allowed: Callable[[Rows, Rows], Mask]) -> None:
        """In each round, two groups join if each is the other's best choice."""
        one, other = self.of_pipe[pairs].T
        lot = (self.lot[pairs[:, 0]] + self.lot[pairs[:, 1]]) % 1
        becomes, self.length = np.arange(len(self.length)), self.length.copy()
        while (keep := (one != other) & allowed(one, other)).any():
            one, other, lot = one[keep], other[keep], lot[keep]
            decades = self.years_spanned(one, other) // 10
            size = np.floor(np.log2(self.length[one] + self.length[other] + 1))
            worth = -(100 * decades + size + lot)
            side = np.column_stack([one, other]).ravel()
            choice = best_in_group(side, np.repeat(worth, 2), len(becomes)) // 2
            pair = np.arange(len(one))
            agreed = (choice[one] == pair) & (choice[other] == pair)
            stays, goes = one[agreed], other[agreed]
            self._absorb(stays, goes)
            becomes[goes] = stays
            one, other = becomes[one], becomes[other]
        while (becomes != becomes[becomes]).any():
            becomes = becomes[becomes]
        self.of_pipe = becomes[self.of_pipe]

    def _absorb(self, stays: Rows, goes: Rows) -> None:
        self.length[stays] += self.length[goes]
        self.longest_pipe[stays] = np.maximum(self.longest_pipe[stays], self.longest_pipe[goes])
        self.first_laid[stays] = np.minimum(self.first_laid[stays], self.first_laid[goes])
        self.last_laid[stays] = np.maximum(self.last_laid[stays], self.last_laid[goes])
