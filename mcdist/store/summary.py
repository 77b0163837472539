"""The measures of each cell, with their standard errors, from its moments and its quantiles."""

import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.errors import InputError, unknown, warn
from mcdist.report.layouts import Summary
from mcdist.store.blocks import Block, Row

# Of Σd⁴ in (Σd²)², which is near 3/n for normal draws, and does not fall for Cauchy's.
_HEAVY_SHARE, _HEAVY_KURTOSIS = 0.02, 30
_LEVELS = (0.01, 0.05, 0.1)


def _moments(block: Block) -> tuple[Floats, ...]:
    """The count first."""
    assert block.moments is not None
    return (block.replications - block.failed).astype(float), *block.moments.T


@np.errstate(all="ignore")
def mean_stderr(block: Block) -> Floats:
    count, _, second, _, _ = _moments(block)
    return np.sqrt(second / (count - 1))


def heavy_tails(blocks: Mapping[str, Block]) -> Iterator[str]:
    for name, block in ((n, b) for n, b in blocks.items() if b.output is not None):
        count, _, second, third, fourth = _moments(block)
        with np.errstate(all="ignore"):
            kurtosis = fourth / second**2
            has_two_values = kurtosis - third**2 / second**3 < 1.001  # Pearson's bound
        is_heavy = (kurtosis > np.maximum(_HEAVY_SHARE * count, _HEAVY_KURTOSIS)) & ~has_two_values
        if heavy := int(np.sum(is_heavy | np.isinf(fourth))):
            yield (
                f"{name} has heavy tails in {heavy} of {len(count)} designs: a few replications "
                "make most of its variance, so its mean, sd, bias and rmse have no usable standard "
                "error. Read its median"
            )


def _quantile(block: Block, name: str, p: float) -> dict[str, Floats]:
    at = np.abs(block.probability - p).argmin()
    return {name: block.quantile[:, at], f"{name}_stderr": block.stderr[:, at]}


def _true_values(block: Block, truth: Any) -> Floats:
    designs = [block.design(i) for i in range(len(block.parameters))]
    if isinstance(truth, str) and truth not in designs[0]:
        raise unknown("parameter in truth:", truth, designs[0])
    values = [design[truth] if isinstance(truth, str) else truth for design in designs]
    if not all(isinstance(value, numbers.Real) for value in values):
        raise InputError(f"a true value is a number, or a parameter that is one, not {truth!r:.60}")
    return np.array(values, float)


@np.errstate(all="ignore")
def _of_output(block: Block, truth: Mapping[str, Any] | None) -> dict[str, Floats]:
    count, mean, second, third, fourth = _moments(block)

    def error_of_root(square: Floats, variance: Floats) -> Floats:
        return np.where(square == 0, 0.0, np.sqrt(np.maximum(variance, 0) / (4 * count * square)))

    found = {"mean": mean, "mean_stderr": mean_stderr(block)}
    found["sd"] = np.sqrt(second * count / (count - 1))
    found["sd_stderr"] = error_of_root(second, fourth - second**2)
    found |= _quantile(block, "median", 0.5)
    if truth is not None:
        bias = mean - _true_values(block, truth.get(block.output or "", np.nan))
        variance = fourth + 4 * bias * third + 4 * bias**2 * second - second**2
        found |= {"bias": bias, "bias_stderr": found["mean_stderr"] + 0 * bias}
        found["rmse"] = np.sqrt(second + bias**2)
        found["rmse_stderr"] = error_of_root(second + bias**2, variance)
    return found


def _critical_values(block: Block) -> dict[str, Floats]:
    """A two-tailed one is taken to be symmetric."""
    found = _quantile(block, "median", 0.5)
    for alpha in _LEVELS:
        p = {"left": alpha, "right": 1 - alpha, "both": 1 - alpha / 2}[block.tail]
        found |= _quantile(block, f"{alpha:.0%}", p)
    return found


def of_blocks(blocks: Mapping[str, Block], truth: Any) -> Summary:
    """A measure whose name a parameter has gains a `_`."""
    outputs = [block.output for block in blocks.values() if block.output is not None]
    if not isinstance(truth, Mapping | None):
        raise InputError(f'truth is a dict such as {{"estimate": "rho"}}, not {truth!r:.60}')
    for key in set(truth or ()) - set(outputs):
        raise unknown("output in truth:", key, outputs)
    rows, results = list[Row](), dict[str, None]()
    taken = {key for block in blocks.values() for key in block.design(0)}
    for name, block in blocks.items():
        measures: Any = {"replications": block.replications, "failures": block.failed}
        measures |= _critical_values(block) if block.output is None else _of_output(block, truth)
        measures = {key + "_" * (key in taken): each.tolist() for key, each in measures.items()}
        results |= dict.fromkeys(measures)
        label = block.output if outputs.count(block.output or "") == 1 else name
        for i in range(len(block.parameters)):
            design = {key + "_" * (key == "statistic"): x for key, x in block.design(i).items()}
            rows.append({"statistic": label, **design, **{k: x[i] for k, x in measures.items()}})
    for message in heavy_tails(blocks):
        warn(message)
    return Summary(rows, tuple(results), "mean" + "_" * ("mean" in taken) if outputs else "5%")
