"""The one path from a test's arguments to its result."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from mcdist import limits
from mcdist.errors import InputError, warn
from mcdist.inference import assumptions, cautions, docstrings, nulls
from mcdist.inference.declaring import DECLARED, INPUTS, Assumes, Takes, Test
from mcdist.inference.findings import Finding
from mcdist.inference.inputs import Data, prepare, regression_data
from mcdist.inference.nulls.request import COMMON, Request, usual_options
from mcdist.inference.panel_inputs import panel_data
from mcdist.inference.results import TestResult

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _data(test: Test, arguments: Mapping[str, Any]) -> Data:
    inputs = {
        name: arguments[name]
        for name in INPUTS
        if name in arguments and (arguments[name] is not None or test.defaults[name] is not None)
    }
    if test.takes is Takes.PANEL_REGRESSION and inputs["x"] is None:
        raise InputError(f"{test.name} needs x")
    if test.takes.is_panel:
        return panel_data(**inputs)
    if test.takes is Takes.SYSTEM:
        return prepare(inputs, test.least_length)
    return regression_data(inputs, test.least_length, test.takes is Takes.SERIES_OR_REGRESSION)


def _spelled_out(function: Callable[..., Any], null: str) -> inspect.Signature:
    signature = inspect.signature(function)
    *own, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    usual = usual_options(null).items()
    common = (inspect.Parameter(name, last.KEYWORD_ONLY, default=value) for name, value in usual)
    return signature.replace(parameters=[*own, *common])


def declared(
    takes: Takes,
    assumes: Assumes,
    measure: Callable[..., Any],
    *short_names: str,
    least_length: int = limits.MIN_NOBS + 1,
    simulates_with: tuple[str, ...] = (),
    null: str = "simulate",
) -> Callable[[_Function], _Function]:
    """Makes a test of a signature and a docstring, which gain the shared options and their text."""

    def declare(function: _Function) -> _Function:
        @functools.wraps(function)
        def public(*positional: Any, **named: Any) -> Any:
            function(*positional, **named)  # for Python's own errors on a wrong call
            for name in named.keys() - test.defaults.keys():
                raise TypeError(f"{test.name}() got an unexpected keyword argument {name!r}")
            return _run(test, dict(zip(test.defaults, positional, strict=False)) | named)

        vars(public)["__signature__"] = _spelled_out(function, "wild" if takes.is_panel else null)
        docstrings.complete(public, takes)
        test = Test(public, takes, assumes, measure, least_length, short_names, simulates_with)
        DECLARED[test.name] = test
        return cast(_Function, public)

    return declare


def _run(test: Test, passed: Mapping[str, Any]) -> Any:
    arguments = {**test.defaults, **passed}
    given = {name for name, value in passed.items() if value is not None}
    request = Request.of(given, **{name: arguments[name] for name in COMMON if name in arguments})
    data = _data(test, arguments)
    options = {name: value for name, value in arguments.items() if name not in (*INPUTS, *COMMON)}
    try:
        found = test.measure(data, request, **options)
    except np.linalg.LinAlgError:
        raise _no_random_part(data) from None
    result = conclude(found, data, request) if isinstance(found, Finding) else found
    data.notes += assumptions.notes_on(test, data, result, request.null)
    return noted(result, data, request)


def _no_random_part(data: Data) -> InputError:
    return InputError(
        f"{data.title} follows its trend and its own past exactly, or does not vary where the "
        "regression needs it to; there is no random part to test"
    )


def conclude(found: Finding, data: Data, request: Request) -> Any:
    nobs = found.table_nobs or found.nobs
    laws = found.laws or nulls.laws(request, found.forms.values(), found.model, nobs, data)
    results = {
        key: TestResult(
            f"{found.title} ({key})" if key else found.title,
            data.title,
            *(form.hypotheses or found.hypotheses),
            trend=found.trend,
            lags=found.lags,
            lag_rule=found.lag_rule,
            nobs=found.nobs,
            statistic=form.value,
            alpha=request.alpha,
            distribution=law,
        )
        for (key, form), law in zip(found.forms.items(), laws, strict=True)
    }
    main = results.pop("")
    main = replace(main, others=results, coefficients=found.coefficients, _details=found.details)
    is_chosen = "chosen by" in found.lag_rule
    if request.null == "table" and is_chosen and not found.forms[""].limit:
        data.notes += cautions.on_chosen_lags(len(data.values), main.pvalue, request.alpha)
    if request.null != nulls.ARMA:
        data.notes += cautions.on_autocorrelation(
            found.model, len(data.values), found.lags, is_chosen
        )
    return found.finish(main)


def noted(result: Any, data: Data, request: Request) -> Any:
    if unused := request.unused():
        verb = "has" if len(unused) == 1 else "have"
        data.notes.append(f"{' and '.join(unused)} {verb} no effect, since nothing is simulated")
        warn(f'{data.notes[-1]}; give null="simulate"')
    return replace(result, notes=tuple(dict.fromkeys(data.notes))) if data.notes else result
