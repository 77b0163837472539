"""The words in a date, and in the name of a column that holds time."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

# Among languages that spell different months alike, the earlier wins.
_LANGUAGES = "de fr es it pt nl sv da nb fi pl cs sk sl hu ro el tr ru uk bg ca de_AT lt lv et"
_MARKERS = {
    "q": "q qtr qu quarter quartal kvartal kwartaal kwartał trim trimestre tr кв квартал 季度 季 "
    "분기 四半期 期",
    "m": "m mm month monat mois mes 月 월",
    "w": "w wk week woche semaine semana v u 週 周 주",
    "h": "h half hj halbjahr s sem semester semestre",
    "a": "a jj annual year yearly avg average mean",
    "f": "fy yr fiscal 年度",
    "d": "日 일",
    "x": "p r e f prov st nd rd th er re ere eme o de del of at y g г года год 年 년 第 分 "
    "utc gmt cet cest est edt k kw t",  # K, KW and T are a quarter here and a week there
    "A": "am",
    "P": "pm",
    "z": "z",
}
_ERAS = {
    "令和": 2018,
    "平成": 1988,
    "昭和": 1925,
    "大正": 1911,
    "明治": 1867,
    "民國": 1911,
    "民国": 1911,
}
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_NUMERALS = {"元": 1, "一": 1, "二": 2, "三": 3, "四": 4}
# East Asian dates have no spaces, so their words are picked out first.
WORD = "|".join([*_ERAS, "年度", "四半期", "季度", "분기", r"[\u3040-\ud7af]", r"[^\W\d_]+"])

_NAMES = {
    "year": r"(?:fiscal |calendar |water )?years?|yr|yyyy|jahr|annee|an|ano|anno|jaar|ar|rok|vuosi"
    r"|год|fy|年|年度|年份|년|연도",
    "quarter": r"quarters?|qtr|q|quartal|trimestre|kwartaal|kvartal|квартал|四半期|季度|분기",
    "month": r"months?|mon|mo|mm|m|monat|mois|mes|mese|maand|maned|manad|месяц|月|月份|월",
    "week": r"weeks?|wk|woche|kw|semaine|semana|settimana|週",
    "day": r"days?|dd|dy|d|tag|jour|dia|giorno|dag|день|日|일",
    "hour": r"hours?|hr|hh|h|he|hour ending|stunde|heure|hora|ora|uur|時",
    "minute": r"minutes?|min|minuto",
    "date": r"(?:.*[ .])?(?:date|datetime|datum|fecha|timestamp|unix|epoch)s?(?:[ .].*)?"
    r"|\w{1,4}date|yearmon|yearqtr|yyyymm(?:dd)?|year ?month|дата|日付|日期|年月|年月日|날짜",
    # These may also name a series, so their values must look the part too.
    "time": r"t|(?:\w+ )?time|time period|period|periode|periodo|zeit|obs|observation|season",
    "row": r"index|id|n|no\.?|row|rownames|entry|#|unnamed.*|",
}


class Word(NamedTuple):
    """`kind` is a key of _MARKERS; M for a month, R for a numeral, or E for an era."""

    kind: str
    value: int = 0


def folded(text: str) -> str:
    """Without case or accents."""
    parts = unicodedata.normalize("NFD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


def role(name: str) -> str | None:
    """What part of the time a column of this name would hold."""
    key = " ".join(folded(name).replace("_", " ").split())
    return next((role for role, names in _NAMES.items() if re.fullmatch(names, key)), None)


@functools.cache
def _fixed() -> dict[str, Word]:
    known = {folded(word): Word(kind) for kind, words in _MARKERS.items() for word in words.split()}
    known |= {word: Word("R", i) for i, word in enumerate(_ROMAN.split(), 1)}
    known |= {word: Word("R", value) for word, value in _NUMERALS.items()}
    return known | {era: Word("E", year) for era, year in _ERAS.items()} | {"mrz": Word("M", 3)}


@functools.cache
def _calendar_words(language: str) -> dict[str, Word]:
    """Its months and weekdays from Unicode's CLDR, with every start of a month that is unique."""
    from babel import Locale

    locale, starts = Locale.parse(language), dict[str, set[int]]()
    known: dict[str, Word] = {}
    for names, kind in ((locale.days, "x"), (locale.months, "M")):
        for context in ("format", "stand-alone"):
            for width in ("abbreviated", "wide"):
                for number, name in names[context][width].items():
                    word = max(re.findall(r"[^\W\d_]+", folded(name)) or [""], key=len)
                    known[word] = Word(kind, number)
                    for end in range(3, len(word) * (kind == "M")):
                        starts.setdefault(word[:end], set()).add(number)
    return {start: Word("M", *one) for start, one in starts.items() if len(one) == 1} | known


@functools.lru_cache(maxsize=4096)
def meaning(word: str) -> Word | None:
    key = folded(word)
    found = _fixed().get(key) or _calendar_words("en").get(key)
    if found or len(key) < 2:
        return found
    foreign = [_calendar_words(language).get(key) for language in _LANGUAGES.split()]
    return min(filter(None, foreign), key=lambda each: each.kind != "M", default=None)


def on_alike_units(names: Iterable[str]) -> list[str]:
    """Of those that differ only in case, accents, spaces or punctuation."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(
            re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", folded(name)) or name, []
        ).append(name)
    alike = [own for own in groups.values() if own[1:] and any(map(str.isalpha, own[0]))]
    return [
        f"{' and '.join(map(repr, own))} were taken as different units; if they are one, spell "
        "them alike"
        for own in alike[:5]
    ]
