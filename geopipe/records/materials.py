"""Spellings of pipe materials."""

import re
import unicodedata
from collections.abc import Mapping

import pandas as pd

from geopipe.files.values.text import as_text, means_unknown, per_value

SPELLINGS = {
    "cast iron": "CI CIP CAS CASTIRON CASTIRONPIPE GREYIRON GRAYIRON GREYCASTIRON GRAYCASTIRON",
    "ductile iron": "DI DIP DUCTILE DUCTILEIRON DUCTILEIRONPIPE",
    "PVC": "PVC POLYVINYLCHLORIDE UPVC PVCU",
    "asbestos cement": "AC ACP ASBESTOS ASBESTOSCEMENT TRANSITE",
    "steel": "ST STL STEEL",
    "HDPE": "HDPE HIGHDENSITYPOLYETHYLENE",
    "polyethylene": "PE POLYETHYLENE",
    "copper": "CU COP COPPER",
    "concrete": "CONC CONCRETE",
    "galvanised steel": "GALV GALVANIZED GALVANISED GALVANIZEDSTEEL GALVANISEDSTEEL",
}
NAMES = {spelling: name for name, spellings in SPELLINGS.items() for spelling in spellings.split()}


def material_key(spelling: object) -> str | None:
    """What all spellings of one material have in common; None for a placeholder."""
    text = unicodedata.normalize("NFC", str(spelling)).strip()
    key = re.sub(r"[\W_]+", "", text.upper())
    if means_unknown(text) or re.fullmatch(r"X*|0+|9{3,}|UNK", key):
        return None
    return NAMES.get(key, key)


def plain_material(spelling: str) -> str:
    """The material in words, where it is a well-known one."""
    key = material_key(spelling)
    return key if key and key in SPELLINGS else spelling


def unify_materials(column: pd.Series, renames: Mapping[str, str]) -> pd.Series:
    """Each material in its commonest spelling, or as `renames` says; None where unknown."""
    text = as_text(column)
    wanted = {material_key(old): new for old, new in renames.items() if old != "0"}
    spelling: dict[str | None, str | None] = {material_key(new): new for new in wanted.values()}
    spelling |= wanted
    for value in text.value_counts().index:
        spelling.setdefault(material_key(value), value)
    spelling[None] = wanted.get(None)
    # Among numeric codes, 0 is a code like any other.
    keys = [material_key(value) for value in text.unique()]
    numeric_codes = len(spelling) > 1 and all(key is None or key.isdigit() for key in keys)
    name_of_zero = renames.get("0", "0")

    def unify(value: str) -> str | None:
        if value == "0" and numeric_codes and name_of_zero:
            return name_of_zero
        return spelling[material_key(value)]

    return pd.Series(per_value(text, unify), dtype=object)
