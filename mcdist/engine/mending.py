"""What follows when a function's fast form disagrees with it: the work is done again, plainly."""

from collections.abc import Callable
from typing import TypeVar

from mcdist.errors import warn
from mcdist.kernels import distrust

T = TypeVar("T")


def mended(work: Callable[[], T], discard: Callable[[str], None] = lambda name: None) -> T:
    """`discard` drops whatever the work has kept of the draws of the function with that name."""
    while True:
        try:
            return work()
        except distrust.Disagreement as found:
            distrust.MARKS.add(found.mark)
            discard(found.name)
            warn(
                f"the fast form of {found.name} gave another value than the function itself on "
                "one series, so all of this run is drawn again by plain calls. The result is "
                "right, but slow; earlier results of this function may not be"
            )
