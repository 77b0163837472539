"""Running whole test procedures over simulated series."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths.sources import Groups
from mcdist.kernels.simd.compiling import inline
from mcdist.kernels.simd.lanes import WIDTH, Lanes, rows


class Procedure(NamedTuple):
    """`kernel(settings, paths, memory, out)` fills a row of `out` for each of its `forms`."""

    kernel: Callable[..., None]
    settings: Any
    workspace: Callable[[], Any]
    forms: Sequence[Hashable]

    def run(self, paths: Floats, memory: Any) -> Floats:
        values = np.empty((len(self.forms), len(paths) * WIDTH))
        self.kernel(self.settings, paths, memory, values)
        return values


@inline
def put(out: Floats, block: int, form: int, value: Lanes) -> None:
    rows(out)[form * (out.shape[1] // WIDTH) + block] = value


@inline
def put_all(out: Floats, block: int, values: tuple[Lanes, ...]) -> None:
    for form in range(len(values)):
        put(out, block, form, values[form])


def sampling(
    cells: Sequence[Cell],
    groups: Groups,
    builder: Callable[[Cell], Callable[[Cell], Procedure]],
    form: Callable[[Cell], Hashable] = lambda cell: cell.name,
    apart: Sequence[str] = (),
) -> Sampler:
    """Cells that differ only in their form, and so in their name or `apart`, share a run."""
    runs: dict[Hashable, tuple[Procedure, dict[int, int]]] = {}
    for row, cell in enumerate(cells):
        same = (builder(cell), *(item for item in cell.items if item[0] not in apart))
        if same not in runs:
            runs[same] = builder(cell)(cell), {}
        procedure, wanted = runs[same]
        wanted[row] = procedure.forms.index(form(cell))

    def sample(key: Key, first: int, out: Floats) -> None:
        span = range(first, first + out.shape[1])
        memories = [procedure.workspace() for procedure, _ in runs.values()]
        for place, paths in groups(key, span):
            for (procedure, wanted), memory in zip(runs.values(), memories, strict=True):
                values = procedure.run(paths, memory)
                for row, index in wanted.items():
                    out[row, place] = values[index]

    return sample
