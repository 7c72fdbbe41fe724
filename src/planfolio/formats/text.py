"""Bytes to text, whatever program saved them."""

import codecs
import re

from planfolio.errors import Fault, InputError
from planfolio.formats.code_pages import likeliest_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")


def decode(raw: bytes, encoding: str | None, warnings: list[str]) -> str:
    """The text without its byte-order mark. A guess at the encoding is added to `warnings`."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if known := marked or encoding or _unmarked_wide(raw):
        return _decode_as(raw, known)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        pass
    if mended := _nearly_utf8(raw):
        warnings.append("The file is UTF-8 but for a few bytes, which were read as cp1252. Check its accented letters.")
        return mended
    guess = likeliest_code_page(raw)
    warnings.append(f"The file is not UTF-8, and was read as {guess}. If its letters look wrong, give --encoding.")
    return raw.decode(guess, errors="replace")


def _decode_as(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        message = (
            f"The file is not valid {encoding} text. Save it again as UTF-8, or name its encoding with --encoding."
        )
        raise InputError(Fault("", message, line)) from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding} is not known. Try utf-8, utf-16, cp1252 or cp1251.") from None


def _unmarked_wide(raw: bytes) -> str | None:
    """UTF-16 and UTF-32 show by the zeros that pad digits, separators and Latin letters."""
    head = raw[:4096]
    if len(head) < 4 or b"\0" not in head:
        return None
    zeros = [head[offset::4].count(0) / len(head[offset::4]) for offset in range(4)]
    if min(zeros[2:]) > 0.95 and zeros[0] < 0.5:
        return "utf-32-le"
    if min(zeros[:2]) > 0.95 and zeros[3] < 0.5:
        return "utf-32-be"
    even, odd = (zeros[0] + zeros[2]) / 2, (zeros[1] + zeros[3]) / 2
    if max(even, odd) > max(0.1, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _nearly_utf8(raw: bytes) -> str | None:
    """The text, if it is UTF-8 with a few stray bytes, as when rows of two files are pasted together."""
    text = raw.decode("utf-8", errors="surrogateescape")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    strays = len(text) - len(raw.decode("utf-8", errors="ignore"))
    if beyond_ascii < 4 * strays:
        return None
    return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", errors="replace"), text)
