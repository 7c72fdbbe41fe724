"""Which code page a text that is not Unicode was saved in."""

import re
import unicodedata
from collections import Counter

_SAMPLE = 20_000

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

# Other scripts are compared by how many bits the text takes in each. Letters stand with the commonest first.
_CYRILLIC = "оаеинтрсвлкмдпуяызьбгчйіжхцшюфщэёїєъґјљњћђџў"
_SCRIPTS = {
    "cp1251": _CYRILLIC,
    "cp1253": "αοιετσνηρκπμυλςίόάέδγήωχθύφώβξζψϊϋΐ",
    "cp1255": "יוהתלרמבאשנקדעםפכחסןגטצזךףץ",
    "cp1256": "اليمرتونةبدعسفقهكحجأصشطخإزضىغئثءذظآؤپچگکژ",
    "cp874": "านรอก่เงม้ยลัวดีสทติะบคปหแพจขชืใไโุ็ู์ำึผถซศธณษญภฐฟฝฉฯๆ๊๋ฮฎฏฤฒฬฑฆฌ",
    "cp866": _CYRILLIC,
}
# Each standard lists its everyday characters first: their range of codes, and the bits that one takes.
_EAST_ASIAN = {
    "gb18030": (b"\xb0\xa1", b"\xd7\xf9", 10.5),
    "cp932": (b"\x88\x9f", b"\x98\x72", 10.5),
    "cp950": (b"\xa4\x40", b"\xc6\x7e", 11.5),
    "cp949": (b"\xb0\xa1", b"\xc8\xfe", 14.0),
}
_PLAIN_SYLLABLE = re.compile("[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎ-ᄒ][ᅡᅢᅥᅦᅧᅨᅩᅪᅬᅭᅮᅯᅱᅲᅳᅴᅵ][ᆨᆫᆯᆷᆸᆼ]?")  # a few hundred, which make up most Korean
_COMMON_BITS, _RARE_BITS, _SLIP_BITS = 5, 20, 8


def likeliest_code_page(raw: bytes) -> str:
    # Only the words that hold a byte beyond ASCII say anything about the code page.
    words = dict.fromkeys(word for word in re.split(rb"[\x00-\x3f]+", raw) if not word.isascii())
    sample = b" ".join(words)[:_SAMPLE]
    beyond_ascii = sum(byte > 127 for byte in sample)
    in_runs = sum(len(run) for run in re.findall(rb"[\x80-\xff]{3,}", sample))
    fits = {page: _fit(sample.decode(page, errors="replace"), alphabets) for page, alphabets in _ALPHABETS.items()}
    latin = max(fits, key=fits.__getitem__)
    letters = len(re.findall(rb"[a-zA-Z]", sample))
    if in_runs < beyond_ascii / 3 and letters > 1.5 * beyond_ascii:  # even if no one language fits, as in a mix
        return latin
    unexplained = beyond_ascii - fits[latin]
    bits: dict[str, float] = {latin: _COMMON_BITS * (letters + fits[latin]) + _SLIP_BITS * unexplained + 3 * in_runs}
    for page in (*_SCRIPTS, *_EAST_ASIAN):
        text = sample.decode(page, errors="replace")
        bits[page] = sum(count * _bits(sign, page) for sign, count in Counter(text).items())
        bits[page] += _SLIP_BITS * _slips(text) if page in _SCRIPTS else 0
    return min(bits, key=bits.__getitem__)


def _fit(text: str, alphabets: tuple[str, ...]) -> int:
    """How many of the characters beyond ASCII the likeliest language explains."""
    letters = Counter(character for character in text if not character.isascii())
    signs = sum(letters[sign] for sign in _SIGNS) - len(re.findall(rf"[a-zA-Z][{_SIGNS.replace('’', '')}][a-z]", text))
    odd_capitals = sum(pair[1].isupper() for pair in re.findall(r"[a-z][^\x00-\x7f]", text))
    spelt = max(sum(letters[letter] for letter in {*alphabet, *alphabet.upper()}) for alphabet in alphabets)
    return spelt + signs - odd_capitals


def _bits(sign: str, page: str) -> float:
    if sign.isascii():
        return _COMMON_BITS * sign.isalpha()
    if sign in _SIGNS or sign in "№、。・（）：，\u3000":
        return 10
    if page in _SCRIPTS:
        rank = _SCRIPTS[page].find(sign.lower())
        return _RARE_BITS if rank < 0 else 3.3 + rank / 7 + sign.isupper() / 2
    if page == "cp932" and ("ぁ" <= sign <= "ー" or "ｦ" <= sign <= "ﾟ"):  # kana, of full and of half width
        return 7
    if page == "cp949" and _PLAIN_SYLLABLE.fullmatch(unicodedata.normalize("NFD", sign)):
        return 8.5
    first, last, bits = _EAST_ASIAN[page]
    code = sign.encode(page, errors="replace")
    is_extension = page in ("gb18030", "cp949") and code[-1] < 0xA1
    return bits if len(code) == 2 and first <= code <= last and not is_extension else _RARE_BITS


def _slips(text: str) -> int:
    """What words seldom have: a capital or a letter out of its place, or a Latin letter among others."""
    cases = "".join("A" if sign.isupper() else "a" if sign.islower() else " " for sign in text)
    misplaced = re.findall(r"[ςםןךףץة]\w|\b[ъыь]|[a-zA-Z][^\x00-\x7f]|[^\x00-\x7f][a-zA-Z]", text)
    return cases.count("aA") + cases.count("AAa") + len(misplaced)
