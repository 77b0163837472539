"""What every test is asked: its level, and where its p-value is to come from."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from mcdist import limits
from mcdist.catalogue import Cell
from mcdist.catalogue.values import choice, probability, whole
from mcdist.inference.inputs import Data

NULLS = ("table", "simulate", "wild", "arma")
USUAL_ALPHA, USUAL_REPLICATIONS, USUAL_SEED = 0.05, 100_000, 1
_BUDGET = 8e9  # nanoseconds of one core


class Common(TypedDict, total=False):
    """The options of every test. In a signature, `declared` spells them out."""

    alpha: float
    null: str
    replications: int | None
    seed: int | None


COMMON = tuple(Common.__annotations__)


def usual_options(null: str) -> Common:
    """Of a test that usually takes its p-value from there."""
    if null == "table":
        return Common(alpha=USUAL_ALPHA, null=null, replications=USUAL_REPLICATIONS, seed=None)
    return Common(alpha=USUAL_ALPHA, null=null, replications=None, seed=USUAL_SEED)


@dataclass
class Request:
    alpha: float
    null: str
    replications: int | None
    seed: int | None
    given: Collection[str]  # the arguments that the caller set
    table: Any = None  # a user's own
    has_drawn: bool = False

    @classmethod
    def of(
        cls,
        given: Collection[str],
        alpha: Any = USUAL_ALPHA,
        null: Any = "table",
        replications: Any = None,
        seed: Any = None,
    ) -> "Request":
        kind = choice("null", null, NULLS)
        if kind == "table" and "null" in given:
            replications = None
        if replications is not None:
            least = limits.MIN_REPLICATIONS * (kind != "table")
            replications = whole("replications", replications, least, limits.MAX_REPLICATIONS)
        return cls(probability("alpha", alpha), kind, replications, seed, given)

    def afford(self, cells: Sequence[Cell], data: Data, most: int = USUAL_REPLICATIONS) -> None:
        """With no count given, take as many draws of these as last a few seconds."""
        from mcdist.engine.jobs import cost_of
        from mcdist.engine.mending import mended

        if self.replications is not None or not (nanoseconds := mended(lambda: cost_of(cells))):
            return
        count = int(_BUDGET / nanoseconds // 1000 * 1000)
        self.replications = min(max(count, limits.MIN_REPLICATIONS), most)
        if (total := self.replications * nanoseconds) > _BUDGET:
            data.warn(
                f"even {self.replications:,} replications take about {total / 1e9:.0f} seconds of "
                "one core here; fewer lags or less data would be quicker"
            )

    def unused(self) -> list[str]:
        return [] if self.has_drawn else [name for name in COMMON[2:] if name in self.given]

    def ignoring(self, name: str, reason: str, data: Data) -> None:
        if name in self.given:
            data.warn(f"{name} has no effect {reason}")
