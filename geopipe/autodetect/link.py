"""Which column of the breaks names which column of the pipes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.dates import break_date_column, trial_dates
from geopipe.autodetect.scoring import best, named, sample
from geopipe.files.table import Table, plain_name
from geopipe.files.values.text import find_ids, loose_ids, matches, read_ids
from geopipe.records.breaks.linking import FAR_FROM_ITS_PIPE_M, typical_distance
from geopipe.spatial.frame import choose_frame, reproject
from geopipe.spatial.snap import pairs_within

# Added to a column's numbers, these show how many would match a pipe by chance.
DECOY_STEPS = [step for step in range(-6, 7) if step]
# Distinct IDs for each pipe: of any column, and of one whose name says that it is the pipes' ID.
# The parts of a split main often keep its ID.
MOSTLY_DISTINCT, SPLIT_OFTEN = 0.8, 0.1


class Link(NamedTuple):
    pipe_column: str
    break_column: str
    share: float  # of the breaks with an ID, those that name a pipe


def id_column(pipes: Table) -> str | None:
    """The pipes' likeliest ID, where no break names one."""

    def score(column: str) -> float:
        distinct = _key_values(pipes, column)
        if distinct is None:
            return 0
        by_name = named(column, words.PIPE, words.ASSET) + named(column, words.KEY) / 2
        generated = named(column, words.GENERATED_ID)
        return 1 + len(distinct) / len(pipes) + by_name - generated

    return best(pipes, score, enough=0.5)


def find_link(pipes: Table, breaks: Table) -> Link | None:
    """The pair of columns whose values match best, beyond what chance would give."""
    keys = {}
    for column in pipes.frame:
        may_be_shared = _names_mains(column, snappable=_snappable(pipes, breaks))
        distinct = _key_values(pipes, column, SPLIT_OFTEN if may_be_shared else MOSTLY_DISTINCT)
        if distinct is not None:
            keys[column] = distinct
    scores: dict[Link, float] = {}
    for column in breaks.frame:
        ids = _ids(breaks, column)
        if ids is not None and ids.nunique() >= min(len(ids), len(pipes)) / 20:
            scores |= _score_links(column, ids, keys)
    for link in scores:
        scores[link] -= max(0, MOSTLY_DISTINCT - len(keys[link.pipe_column]) / len(pipes)) * 2
    for link in sorted(scores, key=lambda link: scores[link], reverse=True):
        if not _follows_the_dates(breaks, link.break_column) and not _refuted(link, pipes, breaks):
            return link
    return None


def _snappable(pipes: Table, breaks: Table) -> bool:
    return pipes.geometry is not None and breaks.geometry is not None


def _names_mains(column: str, *, snappable: bool) -> bool:
    """Whether values that several pipes share may be a main's ID, and not a street's or a zone's.

    Where breaks can be snapped instead, the name must leave no doubt.
    """
    if named(column, words.STREET, words.MATERIAL, words.WORK_ORDER, words.GROUP_OF_PIPES):
        return False
    return named(column, words.PIPE, words.ASSET) or (not snappable and named(column, words.KEY))


def _ids(table: Table, column: str) -> pd.Series | None:
    """The column's values as loose IDs, without blanks; None if they could not name pipes."""
    if table[column].dtype.kind == "M" or named(column, words.NOT_AN_ID):
        return None
    ids = loose_ids(read_ids(table, [column]))
    ids = ids[ids != ""]
    if not len(ids):
        return None
    is_measure = matches(ids, r"-?\d+[.,]\d{3,}").mean() > 0.5
    return None if is_measure else ids


def _key_values(pipes: Table, column: str, least: float = MOSTLY_DISTINCT) -> pd.Index | None:
    """The column's distinct IDs, if there are at `least` so many for each pipe."""
    ids = _ids(pipes, column)
    if ids is None:
        return None
    distinct = pd.Index(ids.unique())
    # In a small table, a few classes would pass for shared IDs.
    enough = min(max(least * len(pipes), 20), MOSTLY_DISTINCT * len(pipes))
    return distinct if len(distinct) >= enough else None


def _score_links(column: str, ids: pd.Series, keys: dict[str, pd.Index]) -> dict[Link, float]:
    """A score for each of the pipes' keys that this column of the breaks may name."""
    numbers = ids[matches(ids, r"\d{1,15}")].astype("int64")
    consecutive = len(numbers) > 5 and (np.diff(np.sort(numbers)) == 1).mean() > 0.9
    if consecutive or named(column, words.ROW_COUNTER):
        return {}
    # Where pipes are numbered without gaps, any small number matches one.
    some = numbers.iloc[:: 1 + len(numbers) // 1000]
    decoys = pd.concat([some + step for step in DECOY_STEPS]).astype(str)
    scores = {}
    for key, known in keys.items():
        share = _count_known(ids, known) / len(ids)
        if share < 0.25:
            continue
        chance = _count_known(decoys, known) / max(len(decoys), 1) * len(numbers) / len(ids)
        beats_chance = share > 2 * chance or (share > 0.9 and chance < 0.6 and len(ids) > 20)
        if beats_chance or _name_vouches(column, key, numbers, len(known)):
            by_name: float = named(column, words.PIPE, words.ASSET) + _same_name(column, key)
            by_name += named(key, words.PIPE, words.ASSET) / 4 - named(key, words.ROW_COUNTER) / 2
            scores[Link(key, column, share)] = float(2 * share - chance + by_name / 2)
    return scores


def _same_name(column: str, key: str) -> bool:
    return plain_name(column) == plain_name(key)


def _says_pipe(column: str) -> bool:
    return named(column, words.PIPE) and not named(column, words.BREAK_NUMBER)


def _name_vouches(column: str, key: str, numbers: pd.Series, n_pipes: int) -> bool:
    """Whether to believe numbers that match no better than any others would."""
    if _says_pipe(column):
        return True
    if named(column, words.BREAK_NUMBER):
        return False
    # Some pipes break twice, whereas a record's own number comes once.
    repeats = int(numbers.duplicated().sum())
    choices = min(n_pipes, numbers.max() - numbers.min() + 1)
    expected = len(numbers) - choices * (1 - (1 - 1 / choices) ** len(numbers))
    if named(column, words.ASSET):
        return bool(expected < 3 or repeats > expected / 3)
    return _same_name(column, key) and bool(repeats > expected / 3)


def _follows_the_dates(breaks: Table, column: str) -> bool:
    """Whether the column counts the records, from the first or afresh each year."""
    if _says_pipe(column):
        return False
    dated = break_date_column(sample(breaks), besides=[column])
    if dated is None:
        return False
    digits = read_ids(breaks, [column]).str.extract(r"^\D*(\d{1,15})$", expand=False)
    numbers = digits.astype("Float64").to_numpy(dtype=float, na_value=np.nan)
    return _rises(numbers, trial_dates(breaks, dated).years)


def _rises(numbers: Floats, times: Floats) -> bool:
    records = pd.DataFrame({"number": numbers, "time": times}).dropna()
    if records.nunique().min() < 6:
        return False
    if abs(records["number"].rank().corr(records["time"].rank())) > 0.9:
        return True
    steps = records.sort_values("time", kind="stable").diff().dropna()
    steps = steps["number"][(steps != 0).all(axis=1)]
    return len(steps) >= 12 and bool((steps > 0).mean() > 0.8)


def _count_known(ids: pd.Series, known: pd.Index) -> int:
    return int((known.get_indexer(ids) != NO_ROW).sum())


def _refuted(link: Link, pipes: Table, breaks: Table) -> bool:
    """Whether the points lie on the network, but far from the pipes that they would name."""
    if pipes.geometry is None or breaks.geometry is None or not (pipes.crs and breaks.crs):
        return False
    frame = choose_frame(pipes.geometry, pipes.crs)
    lines = reproject(pipes.geometry, pipes.crs, frame.crs)
    points = reproject(breaks.geometry, breaks.crs, frame.crs)
    pipe = find_ids(read_ids(breaks, [link.break_column]), read_ids(pipes, [link.pipe_column]))
    far = FAR_FROM_ITS_PIPE_M * frame.metre
    some = points[:: 1 + len(points) // 200]
    on_network = len(np.unique(pairs_within(some, lines, far / 4)[0])) > len(some) / 2
    return on_network and typical_distance(points, lines, pipe) > far


def n_pipes_named(pipes: Table, breaks: Table, link: Link) -> int:
    pipe = find_ids(read_ids(breaks, [link.break_column]), read_ids(pipes, [link.pipe_column]))
    return len(np.unique(pipe[pipe != NO_ROW]))
