"""A file's text, and what the user is told where its encoding is in doubt."""

import re

from geopipe.decoding import encoding_of, likeliest_text
from geopipe.errors import InputError, Message, fault
from geopipe.files.characters import stray_nul
from geopipe.files.request import Request

LONGEST_PADDING = 256  # more than a field of text is filled with


def read_text(request: Request) -> str:
    return decode(request.read_bytes(), request)


def is_utf8(data: bytes) -> bool:
    if encoding_of(data) not in (None, "utf-8-sig"):
        return False
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def decode(data: bytes, request: Request) -> str:
    encoding = encoding_of(data, request.encoding)
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError):
        if encoding:
            raise fault(
                f"{request.file} is not {encoding} text. Correct ", request.setting("encoding"), "."
            ) from None
        text = _best_reading(data, request)
    text = text.rstrip("\0")
    return _without_nuls(text, request) if "\0" in text else text


def _without_nuls(text: str, request: Request) -> str:
    if re.search(r"[\x01-\x08]|(\0[^\0,;\t|\n\"]){8}", text):  # binary, or UTF-16 in part
        raise InputError(
            f"{request.file} is not a text file. Export it as CSV, or correct its ending."
        )
    # A line's end between quotes ends no row.
    rows = re.sub(r'"[^"]*"', lambda cell: re.sub("[\r\n]", "", cell[0]), text)
    marked = {n: row for n, row in enumerate(re.split(r"\r*\n|\r", rows), 1) if "\0" in row}
    if holes := [n for n, row in marked.items() if "\0" * LONGEST_PADDING in row]:
        raise InputError(
            f"{request.file} is damaged: row {holes[0]} has a long run of NUL characters, where "
            "records may be lost. Copy or export it again."
        )
    request.warn(stray_nul(request.file, marked))
    return text.replace("\0", "")


def not_utf8(request: Request) -> Message:
    return Message(
        f"{request.file} is not UTF-8, so it was read as Windows-1252. If accented letters look "
        "wrong, set ",
        request.setting("encoding"),
        ".",
    )


def from_latin1(text: str) -> str:
    """A value that was read byte for byte, as UTF-8 if it is that, and else as Windows-1252."""
    return likeliest_text(text.encode("latin-1", errors="replace"))


def _best_reading(data: bytes, request: Request) -> str:
    """A UTF-8 file with a few damaged bytes is better read as what it mostly is."""
    text = data.decode("utf-8", errors="replace")
    n_sound = len(re.findall("[^\\x00-\\x7f\ufffd]", text))
    if n_sound > text.count("\ufffd"):
        request.warn(f"{request.file} has bytes that are not UTF-8. They were read as \ufffd.")
        return text
    request.warn(not_utf8(request))
    return likeliest_text(data)
