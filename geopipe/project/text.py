"""The project file's text, as Windows editors save it, and what is amiss where it is not TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from geopipe.database import is_address, without_passwords
from geopipe.decoding import encoding_of
from geopipe.errors import InputError, Warn

BACKSLASHES = (
    "Between double quotes a backslash starts a special character. Write the path with / in "
    "place of each backslash, or put it between single quotes"
)
# The first pattern found in the faulty line gives the remedy.
REMEDIES = {
    "[\u2018\u2019\u201c-\u201e«»]": 'Type straight quotes (") in place of the curly ones',
    r'"[^"]*\\': BACKSLASHES,
    "[\u00a0\u2000-\u200f\u202f\u3000\ufeff]": "The line holds an unusual or invisible space. "
    "Type it again",
    r"= *(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b": "Write true or false, in lower case",
    r"= *\d+[./]\d+[./]\d+": "Write a date as year-month-day, such as 1997-01-31",
    r"= *[\d.,]+ *%": "Write 7% as 0.07",
    r"= *([$€£] *\d|\d+[, ']\d)": "Write a number with a decimal point, and with no thousands "
    "marks or currency sign",
}
GENERAL_REMEDY = "Put text in quotes, and write paths with /"


def read_toml(path: Path) -> dict[str, Any]:
    if is_address(path):
        raise InputError("Name a project file, not a database. `geopipe init` writes one.")
    text, _ = _decode(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        problem = without_passwords(str(error))
        raise InputError(f"{path}: not valid TOML: {problem}. {_remedy(text, error)}.") from None


def warn_of_assumed_encoding(path: Path, warn: Warn) -> None:
    text, assumed = _decode(path)
    if assumed and not str(tomllib.loads(text)).isascii():
        warn(
            f"{path.name} is not UTF-8, and was read as Windows-1252. If that is wrong, values "
            "with accents will match nothing: save it as UTF-8."
        )


def _decode(path: Path) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding had to be assumed."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the project file ({error.strerror}). `geopipe init` writes one."
        ) from None
    try:
        text = data.decode(encoding_of(data) or "utf-8", "surrogateescape")
        # Only the bytes that are not UTF-8, since a file may have been edited in two programs.
        text, n_assumed = re.subn("[\udc80-\udcff]", _as_windows_1252, text)
    except UnicodeError:
        text, n_assumed = "\0", 0
    if "\0" in text:
        raise InputError(f"{path}: not UTF-8 text. Name the project file, and save it as UTF-8.")
    return re.sub("\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a"), n_assumed > 0


def _as_windows_1252(byte: re.Match[str]) -> str:
    return byte[0].encode("utf-8", "surrogateescape").decode("cp1252")


def _remedy(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if re.search("twice|overwrite", str(error)):
        return "Give each section and each setting only once"
    fitting = (remedy for pattern, remedy in REMEDIES.items() if re.search(pattern, line))
    return next(fitting, GENERAL_REMEDY)
