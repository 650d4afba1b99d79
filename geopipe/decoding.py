"""Bytes to text, in the encodings that Windows programs save without saying so."""

import codecs

# The marks of UTF-32 begin like those of UTF-16, so they come first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(data: bytes, stated: str | None = None) -> str | None:
    """By the byte order mark, else as stated, else UTF-16 if it looks so. None if nothing tells."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:200]
    # In UTF-16, every other byte of Latin text is zero.
    if stated is not None or head.count(0) <= len(head) / 4:
        return stated
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def likeliest_text(data: bytes) -> str:
    """In the encoding that the bytes show, else UTF-8 if they are that, else Windows-1252."""
    try:
        return data.decode(encoding_of(data) or "utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
