"""The tables, in the same file or database, that say what a table's codes stand for.

Small whole numbers match by chance, so values alone never count: a foreign key must be declared,
or the names must agree as well.
"""

import re
from dataclasses import dataclass, field

import pandas as pd

from geopipe.arrays import NO_ROW
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.draft import Draft
from geopipe.autodetect.scoring import named
from geopipe.errors import InputError, Warn, ignore, listing
from geopipe.files.lookups import codes_of
from geopipe.files.reader import list_tables, look_up, read_beside
from geopipe.files.table import Listed, Table, plain_name
from geopipe.files.values.numbers import mostly_numbers
from geopipe.files.values.text import as_text, find_ids, is_unknown
from geopipe.project.sources import Lookup, Source

KEY_WORDS = {"fk", "id", "key", "code", "cod", "codigo", "codice", "cd", "no", "nr", "ref"}
LIST_WORDS = {"vl", "lk", "lkp", "lu", "lut", "lookup", "list", "tbl", "t", "cat", "dom", "domain"}
KIND_WORDS = {"type", "typ"}
LABEL = "value|label|name|desc|text|meaning|lib|nom(bre|e)?\\b|bez|wert|omschr|naam|display"
ABBREVIATION = r"short abbr abrev kurz court sigle symbol code \bid\b".replace(" ", "|")
REMARK = r"remar comment note bemerk observ colou?r user \bby$ url link guid".replace(" ", "|")
NOMINAL = r"nom|nenn|\bdn\b"
NOT_NOMINAL = r"\b(int|ext|inn|out|auss)|wall"
LEAST_SHARE_FOUND = 0.9


@dataclass
class FoundLookups:
    table: Table  # with all that was looked up
    sure: dict[str, tuple[Lookup, str]] = field(default_factory=dict)  # with the evidence
    doubts: list[str] = field(default_factory=list)

    def write(self, draft: Draft) -> None:
        """On one line, which is all that installed plugins read of a setting."""
        settings = {}
        for column, (lookup, _) in self.sure.items():
            settings[column] = lookup.model_dump(exclude_defaults=True)
            if lookup.columns and list(lookup.columns) == list(lookup.columns.values()):
                settings[column]["columns"] = list(lookup.columns)
        evidence = "; ".join(dict.fromkeys(why for _, why in self.sure.values()))
        draft.set("lookups", settings or None, evidence)
        for doubt in self.doubts:
            draft.warning(doubt)


def find_lookups(
    table: Table, source: Source, warn: Warn, *, subject: str, besides: str | None = None
) -> FoundLookups:
    """`subject` is a pattern for what the rows are, and `besides` a layer that is no lookup."""
    found = FoundLookups(table)
    try:
        listed = {entry.layer: entry for entry in list_tables(source)}
    except InputError as error:
        found.doubts.append(f"Tables of codes could not be looked for. {error}")
        return found
    own = listed.get(table.layer or "")
    if own is None:
        return found
    lists = [
        e for e in listed.values() if not e.has_geometry and e.layer not in (own.layer, besides)
    ]
    own_words = _words(own.layer.rpartition(".")[2])
    subject = "|".join([f"^({subject})\\w{{0,2}}$", *(f"^{word}$" for word in own_words)])
    waiting = [(column, own.references.get(column)) for column in table.frame]
    for column, declared in waiting:
        if declared:
            candidates = [e for e in lists if e.layer.lower() == declared[0].lower()]
        else:
            candidates = _named_after(column, lists, subject)
        if not candidates or not _may_be_codes(found.table, column, subject):
            continue
        _try(found, source, column, candidates, declared[1] if declared else None, warn)
        if column in found.sure:
            # What was brought in may be codes in its turn.
            lookup = found.sure[column][0]
            references = listed[lookup.layer or ""].references
            lists = [e for e in lists if e.layer != lookup.layer or not lookup.columns]
            waiting += [(name, references.get(old)) for name, old in lookup.columns.items()]
    return found


def _try(
    found: FoundLookups,
    source: Source,
    column: str,
    candidates: list[Listed],
    declared_key: str | None,
    warn: Warn,
) -> None:
    """Add the one lookup that fits the column, or else say why there is none."""
    table, fitting = found.table, []
    try:
        for entry in candidates:
            other = read_beside(source, entry.layer, table.section, ignore, wanted=entry.columns)
            if key := declared_key or _key(table, column, other):
                fitting.append((other, key))
        if len(fitting) == 1:
            if lookup := _lookup(table, column, *fitting[0]):
                found.table = look_up(table, source, column, lookup, warn)
                evidence = "from foreign keys" if declared_key else "from names and codes"
                found.sure[column] = lookup, evidence
            return
        # A table of costs by diameter is named like the column too, and lists no codes.
        has_twin = any(plain_name(column) in map(plain_name, e.columns) for e in candidates)
        if not mostly_numbers(table, column) or (has_twin and not _is_key_name(column)):
            return
        problem = "Several fit." if fitting else "Its values do not show that for sure."
    except InputError as error:
        problem = str(error)
    found.doubts.append(
        f"'{column}' may hold codes that are listed in {listing(e.layer for e in candidates)}, "
        f"but they were not looked up. {problem} If it does, add to lookups: "
        f'"{column}" = {{ layer = "{candidates[0].layer}", key = "...", label = "..." }}.'
    )


def _words(name: str) -> list[str]:
    """In the singular, near enough for two names to be compared."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return [re.sub(r"ies$", "y", word) for word in re.findall(r"[^\W_]+", spaced)]


def _stem(name: str, subject: str = "^$") -> str:
    """What a name is about: "material" for both fk_material and vl_pipe_materials."""
    kept = [w for w in _words(name) if w not in KEY_WORDS | LIST_WORDS and not named(w, subject)]
    kept = [word for word in kept if word.rstrip("s") not in KIND_WORDS | KEY_WORDS] or kept
    return re.sub(r"(?<=...)(id|code)$|[es]+$", "", "".join(kept)).rstrip("es")


def _is_key_name(name: str) -> bool:
    return not KEY_WORDS.isdisjoint(_words(name)) or name.lower().endswith(("id", "code"))


def _named_after(column: str, lists: list[Listed], subject: str) -> list[Listed]:
    """The tables that are named like the column, or else have a key of its very name."""
    stem = _stem(column, subject)
    if by_name := [e for e in lists if _stem(e.layer.rpartition(".")[2], subject) == stem]:
        return by_name
    if not _is_key_name(column) or stem in KIND_WORDS:
        return []
    # A table of valves has a status_id too, but not as its first column.
    return [e for e in lists if e.columns and plain_name(e.columns[0]) == plain_name(column)]


def _may_be_codes(table: Table, column: str, subject: str) -> bool:
    """Not the IDs of the rows themselves, of their pipes or of their nodes."""
    if not _stem(column, f"{subject}|^({words.PIPE}|{words.ASSET})\\w{{0,3}}$"):
        return False
    if table.codes_and_labels(column) or table[column].dtype.kind in "bM":
        return False
    return 0 < _known_codes(table, column).nunique() <= max(20, len(table) / 2)


def _known_codes(table: Table, column: str) -> pd.Series:
    codes = codes_of(table, column)
    return codes[~is_unknown(codes)]


def _key(table: Table, column: str, other: Table) -> str | None:
    """The one column of `other` that lists the codes."""
    counts = _known_codes(table, column).value_counts()
    codes = pd.Series(counts.index)

    def lists_them(name: str) -> bool:
        keys = codes_of(other, name)
        found = find_ids(codes, keys) != NO_ROW
        return counts[found].sum() >= LEAST_SHARE_FOUND * counts.sum() and found.mean() > 0.5

    def is_key(name: str) -> bool:
        is_alike = _stem(name) in ("", _stem(column), _stem((other.layer or "").rpartition(".")[2]))
        return _is_key_name(name) and is_alike

    own = [name for name in other.frame if not named(name, words.ROW_COUNTER)]
    keys = [name for name in own if is_key(name)]
    if not keys and len(own) > 1 and _known_codes(other, own[0]).is_unique and lists_them(own[0]):
        keys = own[:1]
    if not keys and _is_key_name(column):
        keys = [name for name in other.frame if name not in own]
    fitting = [name for name in keys if lists_them(name)]
    if same_name := [name for name in fitting if plain_name(name) == plain_name(column)]:
        return same_name[0]
    if not fitting or any(
        not codes_of(other, k).equals(codes_of(other, fitting[0])) for k in fitting
    ):
        return None
    # Sizes of 4, 6 and 8 inches are among the IDs of their list too.
    if not _is_key_name(column) and _is_quantity(column):
        sizes = [name for name in own if name != fitting[0]]
        bare = [as_text(other[name]).str.replace(r"[^\d.]", "", regex=True) for name in sizes]
        if any(codes.isin(values).mean() > 0.5 for values in bare):
            return None
    return fitting[0]


def _is_quantity(column: str) -> bool:
    return named(column, words.DIAMETER, r"year|jahr|annee|jaar|\bann?o\b")


def _lookup(table: Table, column: str, other: Table, key: str) -> Lookup | None:
    """The label, and any size or material, judged by the rows that are in use."""
    used = other.take(codes_of(other, key).isin(_known_codes(table, column).unique()).to_numpy())
    if not len(used):
        used = other
    filled = {name: (as_text(used[name]) != "").mean() for name in used.frame if name != key}
    names = [name for name in filled if filled[name] > 0.5 and not named(name, words.ROW_COUNTER)]

    def with_digits(name: str) -> float:
        return float(as_text(used[name]).str.contains(r"\d").mean())

    sizes = [name for name in names if named(name, words.DIAMETER) and with_digits(name) > 0.5]
    sizes.sort(key=lambda name: (not named(name, NOMINAL), named(name, NOT_NOMINAL)))
    if _is_quantity(column):
        numbers = sizes + [n for n in names if with_digits(n) > 0.5 and not _is_key_name(n)]
        if not numbers or not (_is_key_name(column) or _is_key_name(key)):
            return None
        return Lookup(layer=other.layer, key=key, label=numbers[0])
    about = _words(f"{column} {other.layer}")

    def is_label(name: str) -> bool:
        """MAT_DESC is one, and supplier_name is not."""
        rest = [word for word in _words(name) if not any(w.startswith(word) for w in about)]
        return not rest or named(" ".join(rest), f"^({LABEL})")

    # Values that are words already give way only to what is surely their label.
    are_numbers = mostly_numbers(table, column)
    texts = [
        name
        for name in names
        if used[name].dtype.kind == "O"
        and (are_numbers or is_label(name))
        and not mostly_numbers(used, name)
        and not named(name, REMARK, words.BOOKKEEPING.replace("|status|", "|"))
    ]
    fullest = max((filled[name] for name in texts), default=0)
    # A short name may mean something else elsewhere: AC is steel in French.
    texts.sort(
        key=lambda name: (
            filled[name] < 0.9 * fullest,
            named(name, ABBREVIATION),
            not is_label(name),
            with_digits(name) > 0.5,
        )
    )
    label = next(iter(texts), None)
    materials = [name for name in names if named(name, words.MATERIAL) and name != label]
    brought = sizes[:1] + ([] if named(column, words.MATERIAL) else materials[:1])
    columns = {f"{n} ({other.layer})" if table.find(n) else n: n for n in brought if n != label}
    if label is None and not columns:
        return None
    return Lookup(layer=other.layer, key=key, label=label, columns=columns)
