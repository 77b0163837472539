"""Every registered rule against its library, on awkward values.

Each rule is tried on all the argument lists below that its library takes, and with each option
that the library names. On every lane that meets its guards, the trace must give the library's
values, types and views, and the library must not raise. NumPy is the judge.
"""
# ruff: noqa: E501 (an argument list or a set of options a line)

import importlib
import inspect
import itertools
import re
import types
import warnings

import numpy as np
import pytest

from mcdist.kernels.tape.loops import Runner
from mcdist.kernels.tape.tape import Tape, in_lanes, in_rows
from mcdist.tracing import registry
from mcdist.tracing.complexes import Complex
from mcdist.tracing.graph import NEAR_TIES, Op, Untraceable
from mcdist.tracing.masked import Masked
from mcdist.tracing.rehearsal import Lazy
from mcdist.tracing.state import Mode
from mcdist.tracing.tracer import Subject, record
from mcdist.tracing.values import UFUNCS, Number, Symbolic, Traced, memory_of

for module in registry.MODULES.values():
    importlib.import_module(module)
FUNCTIONS = {name: registry.library_function(name) for name in registry.NAMED}
FUNCTIONS |= {f"operator.{each.__name__}": each for each in UFUNCS}
FUNCTIONS = {name: each for name, each in FUNCTIONS.items() if each is not None}

SIZE, LANES = 24, 48
# v and w are vectors, M and N are 6 by 3, G is square and S positive definite. s and t are numbers
# of NumPy's, and p and q of Python's. `picked` and `rows` may be empty. i and k are indices.
GENERAL = """v; M; M.T; s; p; G; S; picked; rows; v, w; M, N; s, t; p, q; p, t; v, s; M, v; M.T, v;
v, 2; s, 2; p, 2; v, -1; v, 0.1; v, 1 / 3; v, 1.5; p, -2; v, 0; 2, v; 0.5, s; M, 1; M, 0; G, S; S, v[:3];
G, v[:3]; S, M.T; M.T, N; picked, picked; picked, 2; picked, w; rows, picked; rows.T, rows; [v, w];
[s, t, 1]; v, -1, 1; v, s, t; v > 0, v, w; v, w, 1; v, 0, float; v, w, v.copy(); v, k; v, i; M, i"""
SPECIAL = {
    "np.reshape np.resize np.broadcast_to": "v, (6, 1); M.T, (3, 6)",
    "np.swapaxes np.moveaxis": "M, 0, 1",
    "np.astype": "v, int; v, float; v, bool; s, int; v, np.int8; picked, float",
    "np.array np.asarray np.zeros_like np.full_like": "v, int; v, float; v, s, float; [p, 1]",
    "np.full": "3, s; (2, 2), p; 3, s, int",
    "np.zeros np.ones np.eye np.identity np.arange np.tri": "abs(i) % 2 + 1",
    "np.insert": "v, 0, s; v, 1, 0.5; v, [0, 2], w[:2]",
    "np.pad": "v, 1, 'edge'; v, 2, 'reflect'; v, 1, 'mean'",
    "np.select": "[v > 0, w > 0], [v, w]; [v > 0], [w], 0.5",
    "np.einsum": "'i,i', v, w; 'ij->ji', M; 'ii', G; 'ti,tj->ij', M, N; 'ii->i', G; '...i,i', M, v[:3]",
    "np.linalg.multi_dot": "[M.T, N, G]",
    "np.take_along_axis": "v, k, 0; M, k[:, None], 1",
    "np.searchsorted": "np.sort(v), w; np.sort(v), s, 'right'",
    "np.interp": "v, [-1, 0.3, 2], [5, 1, 4]; s, [0, 1], [2, 3]",
    "np.percentile": "v, 25; M, [10, 50], 0",
    "np.convolve np.correlate signal.convolve signal.fftconvolve": "v, w[:3], 'same'; v[:2], w, 'same'",
    "signal.lfilter": "[1], [1, -0.5], v; w[:2], w[2:4], v; [1, 1], 2, M",
    "linalg.cho_solve": "(G, True), v[:3]; (G, False), M.T",
    "np.r_.__getitem__ np.c_.__getitem__": "(v, w),; (s, 1, p),",
    "np.fill_diagonal": "G, v[:2]; M, s",
    "operator.getitem": """v, w > 0; M, v > 0; M, N > 0; M, (k, k); M, (slice(None), k); M, (k, 1);
        M, (i, 0); M, (0, i); M, (v > 0, 1); M, (None, i); v, np.flatnonzero(w); M, (k, [0] * 6)""",
    "operator.setitem": """v, 0, s; v, i, s; v, w > 0, 0.5; v, k, w; M, i, v[:3]; M, v > 0, w[:3]; v, 1, p;
        M, (slice(None), i), v; v, w > 0, w[w > 0]; v, w > 0, w; M, N > 0, s; v, slice(2), w[:2]; M, (i, i), t""",
}  # fmt: skip
OPTIONS = {
    **{"axis": [0, -1, None], "keepdims": [True], "ddof": [1, 7], "dtype": [float, int, np.float32]},
    **{"copy": [False], "order": ["F"], "ndmin": [2], "decimals": [1, -1], "ndigits": [2], "n": [0, 2]},
    **{"lower": [True], "upper": [True], "mode": ["r", "economic", "valid", "wrap"], "k": [1]},
    **{"kind": ["stable"], "method": ["lower", "nearest", "min"], "rowvar": [False], "bias": [True]},
    **{"ord": [1, 2, np.inf], "compute_uv": [False], "eigvals_only": [True], "rcond": [0.1]},
    **{"loc": [1.0], "scale": [2.0, -1.0], "where": [np.arange(6) > 1], "initial": [1], "nan": [2.0]},
    **{"weights": [np.arange(6.0) - 1], "prepend": [0], "type": ["constant"], "fisher": [False]},
    **{"overwrite_input": [True], "offset": [1], "trans": [1], "increasing": [True], "dx": [0.5]},
    **{"equal_var": [False], "alternative": ["less", "greater"]},
}  # fmt: skip


def awkward():
    """Each value is a numerator over a denominator, so that it may be NaN or infinite."""
    rng, shape = np.random.default_rng(1), (LANES // 8, SIZE)
    tops = np.vstack(
        [
            rng.normal(size=shape),
            rng.uniform(0, 1, shape),
            rng.integers(-2, 3, shape),
            rng.choice([0, 1, 4, 8, 9, 27, 64, 125, 1000, -8, 0.5, 2.5, 0.025, 0.3, 0.1], shape),
            np.maximum(rng.normal(size=shape), rng.choice([-0.7, 3.3, 0], (LANES // 8, 1))),
            rng.normal(size=shape) * 10.0 ** rng.integers(-9, 5, (LANES // 8, 1)),
            rng.integers(-1, 3, shape),
            rng.normal(size=shape),
        ]
    )
    bottoms = np.ones(tops.shape)
    bottoms[-LANES // 4 :] = rng.random((LANES // 4, SIZE)) > 0.15
    return np.hstack([tops, bottoms])


PATHS = awkward()
KINDS = {"f": "path[:24] / path[24:]", "b": "path[:24] > 0.3", "i": "path[:24].astype(int)"}
VALUES = {
    **{"v": "x[:6].copy()", "w": "x[6:12].copy()", "G": "x[:9].reshape(3, 3).copy()"},
    **{"M": "x[:18].reshape(6, 3).copy()", "N": "x[6:].reshape(6, 3).copy()"},
    **{"S": "x.reshape(3, 8) @ x.reshape(3, 8).T", "s": "x[12]", "t": "x[13]"},
    **{"p": "x[12].item()", "q": "x[13].item()", "i": "(path[18] * 1.5 % 5).astype(int) * 3 - 6"},
    **{"k": "(path[18:24] * 1.5 % 5).astype(int) - 2", "picked": "x[:6][path[6:12] > 0.4]"},
    "rows": "x[:18].reshape(6, 3)[path[6:12] > 0.4]",
}
PROGRAM = """
def program(path):
    x = {x}; {values}
    seen.arguments = arguments = ({arguments},)
    found = function(*arguments, **options)
    seen.result = tuple(found) if type(found).__name__ in ("Lazy", "_Fit") else found
    return 0.0
"""


def described(item, given, values):
    """Its types and shapes, and its numbers or boxes added to `values`."""
    if isinstance(item, tuple | list | Lazy):
        return [described(each, given, values) for each in item]
    if isinstance(item, Complex) or (not isinstance(item, Symbolic) and np.iscomplexobj(item)):
        return "complex", described([item.real, item.imag], [], values)
    if isinstance(item, Masked):
        values.append((item.entries.boxes, item.picks.boxes, item.axis))
        return np.ndarray, item.dtype
    if isinstance(item, Number):
        values.append((np.array(item.box), None, 0))
        return *item.types, item.dtype
    if item is None or (isinstance(item, Symbolic) and not isinstance(item, Traced)):
        return None
    numbers = np.asarray(item.boxes if isinstance(item, Traced) else item)
    values.append((numbers.astype(float), None, 0))
    is_array = isinstance(item, Traced | np.ndarray)
    dtype = item.dtype if is_array else numbers.dtype
    return np.ndarray if is_array and numbers.ndim else dtype.type if is_array else type(
        item
    ), dtype


def views(item, given):
    """For each array of the result, whether it shares memory with an argument."""
    parts = item if isinstance(item, tuple | list) else [item]
    arrays = [
        getattr(each, "boxes", each) for each in parts if isinstance(each, Traced | np.ndarray)
    ]
    given = [
        getattr(each, "boxes", each) for each in given if isinstance(each, Traced | np.ndarray)
    ]
    return [any(np.shares_memory(one, other) for other in given) for one in arrays if one.ndim]


def outcome(seen, is_lstsq):
    """The arguments count too, since a call may change them."""
    result, values = seen.result[:2] if is_lstsq else seen.result, []
    arrays = [each for each in seen.arguments if isinstance(each, Traced | Masked | np.ndarray)]
    return (
        described([result, arrays], seen.arguments, values),
        values,
        views(result, seen.arguments),
    )


def traced_lanes(program, seen, example, is_lstsq, name):
    """The outcome, with numbers for the boxes, of each lane that meets its guards."""
    subject = Subject(program, {}, (1, 2 * SIZE))
    trace = record(subject, Mode(), Runner(example), {}).trace
    types_, boxes, shared = outcome(seen, is_lstsq)
    results = seen.result if isinstance(seen.result, tuple | list) else [seen.result]
    is_frozen = any(  # then it cannot matter whether it is a view
        isinstance(each, Masked | Complex)
        or (isinstance(each, Traced) and id(memory_of(each)) in trace.frozen)
        for each in results
    )
    if any(call.is_by_lane and call.name == name for call in trace.calls):
        raise Untraceable
    parts = [part for entries, picks, _ in boxes for part in (entries, picks) if part is not None]
    guards = [*(guard.box for guard in trace.guards), trace.graph.add_one(Op.COUNTED, NEAR_TIES)]
    wanted = np.concatenate([guards, *map(np.ravel, parts)])
    for lane, row in enumerate(in_rows(Tape(trace, wanted).run(in_lanes(PATHS)))):
        met, *flat = np.split(row, np.cumsum([len(guards), *map(np.size, parts)])[:-1])
        if list(met) == [*(guard.value for guard in trace.guards), 0]:
            flat, values = iter(flat), []
            for entries, picks, axis in boxes:
                own = next(flat).reshape(entries.shape)
                values.append(own if picks is None else own.compress(next(flat) > 0, axis))
            yield lane, types_, values, None if is_frozen else shared


def raised_by(program, path):
    try:
        program(path)
    except Exception as error:
        return error
    return None


def is_traced_rightly(name, arguments, kind, options):
    """Whether any lane was left to the rule."""
    function, seen = FUNCTIONS[name], types.SimpleNamespace()
    scope = {"np": np, "function": function, "seen": seen, "options": options}
    used = sorted(VALUES.keys() & re.findall(r"\w+", arguments))
    values = "; ".join(f"{each} = {VALUES[each]}" for each in used)
    exec(PROGRAM.format(x=KINDS[kind], values=values, arguments=arguments.strip(",")), scope)
    program, is_lstsq, lanes = scope["program"], "lstsq" in name, 0
    rule = registry.find(UFUNCS.get(function, function))
    example = next((path for path in PATHS[[1, LANES // 8]] if not raised_by(program, path)), None)
    if example is None:
        return False
    try:
        found = list(traced_lanes(program, seen, example, is_lstsq, function.__name__))
    except Untraceable:
        return False
    for lane, types_, values, shared in found:
        case, lanes = f"{name}({arguments}, {options}), kind {kind}, lane {lane}", lanes + 1
        error = raised_by(program, PATHS[lane])
        assert error is None, f"{case} raises {error!r}"
        expected = outcome(seen, is_lstsq)
        assert types_ == expected[0], f"{case}: {types_} is not {expected[0]}"
        assert shared in (None, expected[2]), case
        is_exact = rule.fidelity in (registry.MOVES, registry.EXACT) and "S" not in arguments
        for own, (right, _, _) in zip(values, expected[1], strict=True):
            assert own.shape == right.shape, case
            sizes = np.abs([1.0, *right.flat, *PATHS[lane, :SIZE]])
            slack = (
                0
                if is_exact
                else (1e-9 if rule.is_factor else 1e-12) * sizes[np.isfinite(sizes)].max()
            )
            is_same = np.allclose(own, right, 0 if is_exact else 1e-8, slack, equal_nan=True)
            assert is_same, f"{case}: {own.ravel()} is not {right.ravel()}"
    return lanes > 0


def options_of(function):
    if isinstance(function, np.ufunc):
        return [{"dtype": np.float32}, {"where": True}]
    try:
        names = set(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        names = {"axis", "dtype", "order", "copy"}
    names |= {"loc", "scale"} if "kwds" in names else set()
    return [{name: value} for name in OPTIONS if name in names for value in OPTIONS[name]]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_rule_gives_what_its_library_gives(name):
    lists = ";".join(own for names, own in SPECIAL.items() if name in names.split())
    lists = [each.strip() for each in f"{lists};{GENERAL}".split(";") if each.strip()]
    if name in ("operator.setitem", "operator.getitem"):
        lists = lists[: -len(GENERAL.split(";"))]  # with other arguments they are no such call
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        taken = [each for each in lists if is_traced_rightly(name, each, "f", {})]
        of_others = [(each, kind) for each in taken or lists for kind in "ib"]
        taken += [each for each, kind in of_others if is_traced_rightly(name, each, kind, {})]
        first = list(dict.fromkeys([*taken[:2], "M", "S", "v"]))
        for arguments, options in itertools.product(first, options_of(FUNCTIONS[name])):
            taken += [arguments] * is_traced_rightly(name, arguments, "f", options)
    assert taken, "no argument list reaches this rule"
