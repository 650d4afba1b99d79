"""A file's text, and what the user is told where its encoding is in doubt."""

import re

from geopipe.decoding import encoding_of, likeliest_text
from geopipe.errors import InputError, Message, fault
from geopipe.files.request import Request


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
    if "\0" in text:
        raise InputError(
            f"{request.file} is not a text file. Export it as CSV, or correct its ending."
        )
    return text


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
