"""What the checks of fast routes share with the engine: their time, and what they have found.

A function whose fast form was found to be wrong runs plainly from then on.
"""

import os

from mcdist.errors import McdistError

SWITCH = "MCDIST_TRACING"
_SECONDS, _CALLS, _SHARE = 0.7, 70, 0.01  # the most of these is what checks may add to a run
MARKS: set[str] = set()  # each is a function's name, a slash, and the digest of its code


class Disagreement(McdistError):
    """It ends a chunk, and the engine then mends the run."""

    def __init__(self, mark: str) -> None:
        super().__init__(mark)
        self.mark, self.name = mark, name_in(mark)


def name_in(mark: str) -> str:
    return mark.rpartition("/")[0]


def is_switched_off() -> bool:
    return os.environ.get(SWITCH, "").lower() == "off"


class Purse:
    """The time that one run's checks may take, whatever the number of its functions and sizes."""

    def __init__(self) -> None:
        self.fill()

    def fill(self) -> None:
        self.worked = 0.0  # by the fast routes
        self.spent = 0.0  # by all checks
        self._spent_by: dict[int, float] = {}

    def spend(self, spender: int, seconds: float) -> None:
        self.spent += seconds
        self._spent_by[spender] = self._spent_by.get(spender, 0.0) + seconds

    def has_left(self, spender: int, one_call: float, share: float) -> bool:
        """Each may take that share of what the others have left."""
        own, whole = self._spent_by.get(spender, 0.0), max(_SECONDS, _CALLS * one_call)
        others = self.spent - own
        return own + one_call < share * (max(whole, _SHARE * self.worked) - others)


PURSE = Purse()
