"""Encodings: of text files as people and their programs save them, and of the console."""

import codecs
import sys
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
_PLAIN = {"−": "-", "≤": "<=", "≥": ">=", "∞": "inf", "√": "sqrt", "±": "+-", "×": "x"}


def decode(raw: bytes) -> str:
    """The text, with plain line ends. Raises UnicodeError if the bytes are not text."""
    encoding = _encoding(raw)
    errors = "replace" if encoding == "utf-8" else "strict"
    text = raw.decode(encoding, errors).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise UnicodeError("it holds binary data")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def for_console(text: str) -> str:
    """With what standard output cannot encode spelled otherwise, as under a Windows code page."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spelled(mark: str) -> str:
        if mark.encode(encoding, "ignore"):
            return mark
        name = unicodedata.name(mark, "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower()
        plain = (
            _PLAIN.get(mark)
            or unicodedata.normalize("NFKD", mark).encode("ascii", "ignore").decode()
        )
        return plain or mark.encode("ascii", "backslashreplace").decode()

    return text if text.isascii() else "".join(map(spelled, text))


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:_SAMPLE]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if raw.isascii() or raw.startswith(codecs.BOM_UTF8):
        return "utf-8"
    # A code page seldom spells valid UTF-8 by chance, so a stray byte does not outvote it.
    as_utf8 = raw.decode("utf-8", "replace")
    stray = as_utf8.count("\ufffd")
    valid = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - stray
    return "utf-8" if not stray or (valid >= stray and stray <= 2) else _code_page(raw)


def _code_page(raw: bytes) -> str:
    """Digits are the same in all of them, so a wrong guess can only misspell a name.

    A few accents give a detector nothing to go on, and are nearly always Western European.
    Other scripts show as runs of such bytes.
    """
    foreign = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:_SAMPLE]
    if b"\x01\x01\x01" in bytes(byte >> 7 for byte in foreign):
        import charset_normalizer

        pages = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp1256", "cp1252"]
        guess = charset_normalizer.from_bytes(foreign, cp_isolation=pages).best()
        if guess:
            return guess.encoding
    return "latin-1" if set(foreign) & {0x81, 0x8D, 0x8F, 0x90, 0x9D} else "cp1252"
