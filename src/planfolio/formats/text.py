"""Bytes to text, whatever program saved them."""

import codecs
import re
from collections import Counter

from planfolio.errors import Fault, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000
_STRAY = re.compile("[\udc80-\udcff]")

# A statistical detector needs more text than a small table has. A handful of accents is enough to see
# which code page makes them all letters of one language. Commonest pages first, as the first wins a tie.
_WESTERN = ("äöüß", "àâæçèéêëîïôùûüœ", "áéíñóúü¿¡", "àáâãçéêíóôõú", "àèéìòóù", "åäöé", "æøåé", "àçèéíïòóúü")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıİîöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöšüž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_SIGNS = "€£¥°§©®™×±µ–—‘’“”„«»…•·²³½ºª\xa0"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp866"]
_EAST_ASIAN = ["cp932", "euc_kr", "cp950", "gb18030"]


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
    guess = _code_page(raw)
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


def _code_page(raw: bytes) -> str:
    # Only the words that hold a byte beyond ASCII say anything about the code page.
    words = (word for word in re.split(rb"[\x00-\x3f]+", raw) if not word.isascii())
    sample = b" ".join(words)[:_SAMPLE].rsplit(b" ", 1 if len(raw) > _SAMPLE else 0)[0]
    beyond_ascii = sum(byte > 127 for byte in sample)
    in_runs = sum(len(run) for run in re.findall(rb"[\x80-\xff]{3,}", sample))
    fits = {page: _fit(sample.decode(page, errors="replace"), alphabets) for page, alphabets in _ALPHABETS.items()}
    latin = max(fits, key=fits.__getitem__)
    mostly_ascii = len(re.findall(rb"[a-zA-Z]", sample)) > 1.5 * beyond_ascii  # as when languages are mixed
    if in_runs < beyond_ascii / 3 and (mostly_ascii or fits[latin] > beyond_ascii * 0.7):
        return latin

    from charset_normalizer import from_bytes

    # A short Cyrillic word is also a valid pair of Asian signs, but those seldom spell a word's capitals right.
    spelt_as_words = all(re.fullmatch(rb"[\xc0-\xff][\xe0-\xff]*", run) for run in re.findall(rb"[\x80-\xff]+", sample))
    pages = _OTHER_SCRIPTS if spelt_as_words else _OTHER_SCRIPTS + _EAST_ASIAN
    best = from_bytes(sample, cp_isolation=pages, preemptive_behaviour=False).best()
    return best.encoding if best else latin


def _fit(text: str, alphabets: tuple[str, ...]) -> int:
    """How many of the characters beyond ASCII the likeliest language explains."""
    letters = Counter(character for character in text if not character.isascii())
    signs = sum(letters[sign] for sign in _SIGNS) - len(re.findall(rf"[a-zA-Z][{_SIGNS.replace('’', '')}][a-z]", text))
    odd_capitals = sum(pair[1].isupper() for pair in re.findall(r"[a-z][^\x00-\x7f]", text))
    spelt = max(sum(letters[letter] for letter in {*alphabet, *alphabet.upper()}) for alphabet in alphabets)
    return spelt + signs - odd_capitals
