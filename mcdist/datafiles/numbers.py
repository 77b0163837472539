"""A column of fields as numbers, with the decimal mark that the file uses."""

import contextlib
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.datafiles import fields
from mcdist.errors import InputError

# The only numbers with a point that a decimal comma could read otherwise.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


class Numbers:
    """A column read with each decimal mark that it might have."""

    def __init__(self, column: Sequence[Any]) -> None:
        self._column = column
        self._read: dict[str, Floats] = {}
        self._bad: dict[str, list[int]] = {".": [], ",": []}
        self.evident: str | None = None
        if not self._read_plain():
            for mark, bad in self._bad.items():
                values = [fields.to_number(each, mark) for each in column]
                bad += (i for i, value in enumerate(values) if value is None)
                self._read[mark] = np.array(values, dtype=float)
            if len(self._bad["."]) != len(self._bad[","]):
                self.evident = min(".,", key=lambda mark: len(self._bad[mark]))
        best = self.evident or "."
        self.is_number = ~np.isnan(self._read[best])
        self.is_numeric = len(self._bad[best]) < self.is_number.sum()

    def _read_plain(self) -> bool:
        """The usual case, many times faster."""
        with contextlib.suppress(ValueError):
            values = np.array(
                [each or "nan" if each != 0 else 0.0 for each in self._column], object
            )
            texts = [each for each in self._column if type(each) is str]
            dotted = (each for each in texts if "." in each[:-1])
            is_evident = any(not _GROUPED.fullmatch(each) for each in dotted)
            if any("_" in each or not (is_evident or "." not in each) for each in texts):
                return False
            self._read = dict.fromkeys(".,", values.astype(float))
            self.evident = "." if is_evident else None
            return True
        return False

    def values(
        self, name: str, mark: str | None, delimiter: str | None, place: Callable[[int], str]
    ) -> tuple[Floats, list[int]]:
        """And the rows that hold no number. `mark` is the rest of the file's, or the user's."""
        mark, (point, comma) = self.evident or mark, self._read.values()
        if mark is None and (doubts := np.flatnonzero((point != comma) & ~np.isnan(point))).size:
            field = self._column[doubts[0]]
            has_hundreds = any(re.fullmatch(r"-?\d{3}", str(each)) for each in self._column)
            if delimiter != "," and (delimiter == ";" or "," in field or has_hundreds):
                raise InputError(
                    f"{field!r} in {name}, {place(doubts[0])}, may have a decimal mark or a "
                    "thousands separator: give --decimal . or --decimal ,"
                )
        return self._read[mark or "."], self._bad[mark or "."]
