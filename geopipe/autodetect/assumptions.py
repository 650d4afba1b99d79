"""Costs and service life, which a utility's exports seldom hold."""

from datetime import date

from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.draft import Draft
from geopipe.autodetect.pipes import PipeGuesses
from geopipe.autodetect.scoring import first_named, named
from geopipe.economics.costs import TYPICAL_REPAIR, TYPICAL_REPLACE
from geopipe.economics.life.herz import USUAL_AGES
from geopipe.files.table import Table
from geopipe.files.values.numbers import mostly_numbers, read_numbers


def draft_costs(draft: Draft, pipes: Table, found: PipeGuesses, unit: str) -> None:
    draft.placeholder("discount_rate", 0.03, "net of inflation; use your utility's")
    draft.set("inflation_rate", 0.0)
    costs = [c for c in pipes.frame if named(c, words.REPAIR_COST, words.COST_PER_LENGTH)]
    numeric = [column for column in costs if mostly_numbers(pipes, column)]
    numeric = [column for column in numeric if (read_numbers(pipes, column)[0] > 0).mean() > 0.9]
    repair = first_named(numeric, words.REPAIR_COST)
    per_length = first_named(numeric, words.COST_PER_LENGTH)
    if repair and per_length:
        draft.set("repair", repair, "each pipe's cost of a break")
        draft.set("replace", per_length, f"each pipe's cost per {unit}")
        return
    draft.placeholder("repair", TYPICAL_REPAIR, "for each break, in US dollars of 2023")
    draft.placeholder("replace", TYPICAL_REPLACE[unit], f"for each {unit} of new main, likewise")
    if found.diameter:
        draft.comment('or: table = "costs.csv"  with the columns diameter, repair and replace')


def offer_start_year(draft: Draft) -> None:
    this_year = date.today().year
    if draft.records_end and draft.records_end.year < this_year - 1:
        first = draft.records_end.year + 1
        draft.offer_first("start_year", this_year + 1, f"without it, work starts in {first}")


def draft_life(draft: Draft, *, dated_share: float) -> None:
    """`dated_share` is that of the retired pipes which have an end date."""
    draft.begin("stretches")
    draft.comment("Similar pipes are joined into lengths that a crew would dig, about a block.")
    draft.comment("Those that touch, and fall due within so many years, are dug as one job.")
    draft.set("dig_once_years", 5)
    draft.begin("life")
    draft.comment(
        "Service life sets how much is renewed each year, and the breaks say which mains."
    )
    ages = [int(age) for age in USUAL_AGES]
    if dated_share >= 0.9:
        draft.comment(
            f"Lives are fitted to [pipes] retired. To assume them instead: years = {ages}"
        )
    else:
        if dated_share:
            draft.note(
                f"only {dated_share:.0%} of the retired pipes have an end date, so lives fitted to "
                "them would be too long. If the others went before those dates begin, delete "
                "years to have the lives fitted."
            )
        meaning = "none is replaced before {}, half by {}, and three quarters by {}"
        draft.placeholder("years", ages, meaning.format(*ages))
    draft.comment(
        'other_inventory = { path = "mains_2015.csv", date = 2015-12-31 }  fits them to it'
    )
