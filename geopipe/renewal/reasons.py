"""Why each stretch has its year, as far as a rule says so."""

import re

import numpy as np
import pandas as pd

from geopipe.arrays import Array, Integers, Mask, Rows
from geopipe.renewal.calendar import NEVER, Calendar
from geopipe.renewal.rules import Cause, Rule, Timing, earliest_deadline

# Users' own words stand in brackets or quotation marks, and stay whole.
BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?![^(“]*[)”])")


def causes(rules: list[Rule], timing: Timing, year: Integers, calendar: Calendar) -> Integers:
    """The deadline that each stretch meets in its year, or else the bar that has just ended."""
    cause = np.full(len(year), Cause.NONE, np.int8)
    for rule in rules:
        if rule.saving is None:
            cause[rule.stretches[_just_ended(rule, year, calendar)]] = rule.cause
    due, of_deadline = earliest_deadline(rules, len(year))
    met = (year == timing.due) & (year != NEVER)
    return np.where(met & ((year <= calendar.year_holding(due)) | (cause == 0)), of_deadline, cause)


def reasons(rules: list[Rule], year: Integers, calendar: Calendar) -> Array:
    """For each stretch, the words of the rules that bear on its year; None if none does."""
    rows, texts = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=object)]
    for rule in (rule for rule in rules if rule.text is not None):
        if rule.saving is not None:
            middle = calendar.middle_of(year[rule.stretches])
            bears = (rule.start <= middle) & (middle < rule.end)
        else:
            bears = _just_ended(rule, year, calendar) | rule.binding
        rows.append(rule.stretches[bears])
        texts.append(rule.each(rule.text)[bears])
    return joined_texts(np.concatenate(rows), np.concatenate(texts), len(year))


def joined_texts(group: Rows, texts: Array, n_groups: int) -> Array:
    """Each group's distinct sentences as one text; None if it has none."""
    table = pd.DataFrame({"group": group, "text": texts}).dropna().drop_duplicates()
    table["text"] = table["text"].map(BETWEEN_SENTENCES.split)
    table = table.explode("text").drop_duplicates()
    joined = table[table["group"] >= 0].groupby("group")["text"].agg(" ".join)
    found = np.full(n_groups, None)
    found[joined.index] = joined.to_numpy(object)
    return found


def _just_ended(rule: Rule, year: Integers, calendar: Calendar) -> Mask:
    own = year[rule.stretches]
    return (calendar.year_after(rule.each(rule.end)) == own) & (own > 0) & (own != NEVER)
