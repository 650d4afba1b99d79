"""Matching names and classes against tables of words."""

import re
import unicodedata
from functools import lru_cache


def one_of(*tables: str, **by_source: str) -> str:
    """One pattern from tables of regular expressions, which are separated by spaces."""
    return "|".join(" ".join([*tables, *by_source.values()]).split())


def named(text: str, *patterns: str) -> bool:
    """Whether a column's name, or a class, matches any of these patterns."""
    return any(re.search(pattern, form) for pattern in patterns for form in _plain_forms(text))


@lru_cache(maxsize=4096)
def _plain_forms(text: str) -> tuple[str, ...]:
    """`Année_DePose` as "annee depose" and "annee de pose": a capital may start a word."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    split = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    return tuple(re.sub(r"[\W_]+", " ", form.casefold()).strip() for form in {bare, split})
