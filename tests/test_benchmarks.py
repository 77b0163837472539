"""The benchmarks run, and their baselines compute the same statistics. No speed is asserted."""

import importlib
import platform

import pytest

import mcdist
from mcdist.cli.bench import _suite
from support import assert_same_law, python

# The two left out start a cluster and compile for another processor, as other tests do.
SECTIONS = [name for name in _suite().SECTIONS if name not in ("avx2", "cluster")]


@pytest.mark.parametrize(
    "section",
    [pytest.param(name, marks=[] if name == "lookup" else pytest.mark.long) for name in SECTIONS],
)
def test_a_section_gives_positive_figures(section, cli):
    rows = cli("bench --scale 0.001 --format json", section).json()
    assert rows
    for row in rows:
        assert max(value for value in row.values() if not isinstance(value, str)) > 0


def test_the_baselines_draw_what_mcdist_draws():
    plain = importlib.import_module(".baselines", _suite().__name__)
    ours = importlib.import_module(".workloads", _suite().__name__)
    for draws, name, params in [
        (plain.numpy_df_tau(10_000), "df_tau", {}),
        (plain.numpy_df_tau(10_000, -10), "df_tau", {"c": -10}),
        (plain.scalar_df_tau(plain.RNG, 10_000), "df_tau", {}),
        (plain.numpy_eg_tau(3000, 3), "eg_tau", {"dim": 3}),
        (plain.numpy_bridge_supremum(10_000, 1000), ours.bridge_supremum, {}),
        (plain.numpy_demeaned_energy(10_000, 1000), ours.demeaned_energy, {}),
    ]:
        assert_same_law(draws, mcdist.draw(name, 30_000, seed=1, nobs=1000, **params))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the switch is glibc's")
def test_a_warm_baseline_takes_no_new_pages_from_the_system():
    code = """
import importlib, resource
from mcdist.cli.bench import _suite
timing, plain = (importlib.import_module(n, _suite().__name__) for n in (".timing", ".baselines"))
{}
for _ in range(3):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    plain.numpy_df_tau(5000)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""
    assert (
        int(python(code.format("timing.keep_freed_memory()"))) < 20 < int(python(code.format("")))
    )
