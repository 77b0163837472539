"""Least squares.

The library builds each design itself, from boxes. On made-up values it also settles the labels, the
degrees of freedom and the errors of a fit, so that a stand-in supplies numbers only.
"""

import contextlib
import functools
import inspect
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special
from statsmodels.regression.linear_model import OLS, WLS
from statsmodels.tsa.ar_model import AutoReg

from mcdist.tracing import plain_calls
from mcdist.tracing.boxes import array, raw
from mcdist.tracing.guards import require_positive
from mcdist.tracing.libraries.pandas.labelled import (
    Labelled,
    as_examples,
    constants,
    on_boxes,
    require_known,
)
from mcdist.tracing.libraries.statsmodels.arranging import pour
from mcdist.tracing.masked import cut
from mcdist.tracing.rules.solving import inverse_moments
from mcdist.tracing.state import current
from mcdist.tracing.values import Holder, Packed, Traced, call, freeze, has_data, leaves, mapped

_FIXED_TERM = r"C\(\w+\)|I\([\w\s*/+-]+\)"  # its columns must hold no data
_TERM = rf"\s*(\w+|{_FIXED_TERM})\s*"
_SUM_OF_COLUMNS = re.compile(rf"\s*\w+\s*~(\s*-)?{_TERM}([-+]{_TERM})*")
_SETTLED = """nobs df_resid df_model k_constant use_t cov_type rank exog_names endog_names ar_lags
hold_back trend""".split()  # noqa: SIM905
_ROBUST = {"HAC": {"maxlags", "use_correction"}, "cluster": {"groups"}}
_ROBUST |= {name: set() for name in ("nonrobust", "HC0", "HC1", "HC2", "HC3")}


class _Object(Holder):
    """What it does not know is asked of a real one, which `make` gives from `arguments`."""

    def __init__(self, example: Any, make: Callable[..., Any], arguments: Any) -> None:
        self.example, self._make = example, make
        self._arguments = mapped(
            lambda x: x.snapshot() if isinstance(x, Labelled) else x, arguments
        )
        self._seen = self._cells()
        current().has_holders = True

    def _cells(self) -> list[bytes]:
        return [
            each.boxes.tobytes() for each in leaves(self._arguments) if isinstance(each, Traced)
        ]

    def _check_unchanged(self) -> None:
        if self._cells() != self._seen:
            raise current().refusal("an array is changed while a model holds it")

    def snapshot(self) -> Any:
        self._check_unchanged()
        trace = current()
        if (key := (id(self), trace.condition)) not in trace.memo:
            with trace.in_rule():
                trace.memo[key] = self, plain_calls.record(self._make, self._arguments, {})
        return trace.memo[key][1]

    def _known(self, name: str) -> Any:
        raise NotImplementedError

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = getattr(self.example, name)
        self._check_unchanged()
        with contextlib.suppress(NotImplementedError), current().in_rule(is_rough=True):
            return self._known(name) if name not in _SETTLED or name in self._unsettled() else found
        return getattr(self.snapshot(), name)

    def _unsettled(self) -> tuple[str, ...]:
        """Columns of data may add up to a constant, which only the library would notice."""
        return () if getattr(self.example, "k_constant", 1) else ("k_constant", "df_model")

    def _or_plainly(self, name: str, own: Callable[..., Any]) -> Callable[..., Any]:
        def method(*arguments: Any, **keywords: Any) -> Any:
            with contextlib.suppress(NotImplementedError), current().in_rule(is_rough=True):
                try:
                    inspect.signature(own).bind(*arguments, **keywords)
                except TypeError:
                    raise NotImplementedError from None
                return own(*arguments, **keywords)
            return getattr(self.snapshot(), name)(*arguments, **keywords)

        return method


class Model(_Object):
    def __init__(self, real: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> None:
        given = cut((arguments, keywords))
        if any(
            isinstance(each, Holder) and not isinstance(each, Labelled) for each in leaves(given)
        ):
            raise NotImplementedError
        self._real = real
        make = plain_calls.named(real.__name__, lambda given, named: real(*given, **named))
        try:
            example, self._on_boxes = make(*as_examples(given)), make(*mapped(_boxes, given))
        except Exception:
            raise NotImplementedError from None
        super().__init__(example, make, given)
        for each in (each for each in leaves(given) if has_data(each)):
            require_known(each)

    def _design(self) -> tuple[Any, Any, Any]:
        """y, X and the weights."""
        own, example = self._on_boxes, self.example
        names = ("_y", "_x") if isinstance(own, AutoReg) else ("endog", "exog")
        y, x = (np.array(getattr(own, name), float) for name in names)
        weights = np.array(own.weights, float) if type(own) is WLS else np.ones(len(y))
        is_alike = (
            x.shape == getattr(example, names[1]).shape and own.exog_names == example.exog_names
        )
        if y.size != len(x) or not is_alike or np.isnan(np.column_stack([y, x, weights])).any():
            raise NotImplementedError
        return array(y.ravel()), array(x), array(weights)

    def _known(self, name: str) -> Any:
        if name == "fit":
            return self._or_plainly(name, functools.partial(_Fit, self))
        if name not in ("endog", "exog", "wexog", "wendog") or type(self.example) is not OLS:
            raise NotImplementedError
        freeze(found := self._design()[name.endswith("exog")])
        return found


def _boxes(item: Any) -> Any:
    return raw(item) if isinstance(item, Traced) and has_data(item) else on_boxes(item)


def _names_in(formula: str) -> list[str]:
    return re.findall(r"\b[^\W\d]\w*\b(?!\()", formula)


def from_formula(real: Any, formula: Any, data: Any, *arguments: Any, **keywords: Any) -> Model:
    if not (isinstance(formula, str) and _SUM_OF_COLUMNS.fullmatch(formula)) or arguments:
        raise NotImplementedError
    if not isinstance(data, Labelled) or any(name not in data for name in _names_in(formula)):
        raise NotImplementedError
    fixed = " ".join(re.findall(_FIXED_TERM, formula))
    if any(data[name]._has_data() for name in _names_in(fixed)):
        raise NotImplementedError
    return Model(real, formula, data, **keywords)


def _each(function: Any, *operands: Any) -> Any:
    """One call for each value, so that those which nothing reads are dropped."""
    return array([call(function, *operands[:-1], value) for value in operands[-1]])


class _Fit(_Object):
    def __init__(
        self, model: Model, *, cov_type: str = "nonrobust", cov_kwds: Any = None, use_t: Any = None
    ) -> None:
        options = {"cov_type": cov_type, "cov_kwds": cov_kwds, "use_t": use_t}
        options = constants({name: value for name, value in options.items() if value is not None})
        self._type, self._options = cov_type, options.get("cov_kwds", {})
        self._is_ar = isinstance(model.example, AutoReg)
        if (
            cov_type not in _ROBUST
            or self._options.keys() - _ROBUST[cov_type]
            or (self._is_ar and cov_type != "nonrobust")
        ):
            raise NotImplementedError
        make = plain_calls.named(
            f"{model._make.__name__}.fit", lambda *given: model._make(*given).fit(**options)
        )
        super().__init__(model.example.fit(**options), make, model._arguments)
        self._given = options
        self._model, self._home, self._kept = model, len(current().bodies), dict[str, Any]()
        self._y, self._x, self._weights = model._design()
        self._n, self._k = self._x.shape
        if self._n <= self._k or getattr(model.example, "rank", self._k) != self._k:
            raise NotImplementedError
        require_positive(self._weights)
        roots = np.sqrt(self._weights)
        self._wy, self._wx = (
            (self._y * roots, self._x * roots[:, None])
            if type(model.example) is WLS
            else (self._y, self._x)
        )
        self._params, self._inverse = inverse_moments(self._wx, self._wy)

    def packed(self) -> Any:
        """From pass to pass of a loop, a fit goes as the data that it is made from."""
        self._check_unchanged()
        return Packed(_refitting(self._model._real), (*self._arguments, self._given))

    def _value(self, name: str) -> Any:
        trace = current()
        if (key := (id(self), name, trace.condition)) not in trace.memo:
            trace.memo[key] = self, _FORMULAS[name](self)
        return trace.memo[key][1]

    def _known(self, name: str) -> Any:
        if name == "model":
            return self._model
        if name in _METHODS:
            return self._or_plainly(name, functools.partial(_METHODS[name], self))
        if name not in _FORMULAS or (name not in _OF_AUTOREGRESSION if self._is_ar else False):
            raise NotImplementedError
        if name in self._kept and self._home == len(current().bodies):
            return self._kept[name]
        found = pour(getattr(self.example, name), self._value(name))
        if (
            name in ("resid", "fittedvalues")
            and isinstance(found, Traced)
            and self._home == len(current().bodies)
        ):
            self._kept[name] = found  # they may be changed in place, and nothing else reads them
        else:
            freeze(found)
        return found

    def _scores(self, powers: float = 0.0) -> Any:
        """Each residual is divided by that power of one less its leverage."""
        left = self._value("wresid")
        if powers:
            left = left / (1 - np.sum((self._wx @ self._inverse) * self._wx, axis=1)) ** powers
        return self._wx * left[:, None]

    def _sandwich(self, kind: str) -> Any:
        scores, factor = self._scores({"HC2": 0.5, "HC3": 1}.get(kind, 0)), 1.0
        if kind == "HC1" or (self._options.get("use_correction") and kind == "HAC"):
            factor = self._n / (self._n - self._k)
        if kind == "HAC":  # Bartlett's weights count the windows that two dates share
            width = int(self._options["maxlags"]) + 1
            sums = np.cumsum(np.pad(scores, [(width, width - 1), (0, 0)]), axis=0)
            scores, factor = sums[width:] - sums[:-width], factor / width
        if kind == "cluster":
            if np.shape(groups := self._options["groups"]) != (self._n,):
                raise NotImplementedError
            labels, codes = np.unique(groups, return_inverse=True)
            scores = np.stack([scores[codes == i].sum(axis=0) for i in range(len(labels))])
            factor = len(labels) / (len(labels) - 1) * (self._n - 1) / (self._n - self._k)
        return self._inverse @ (scores.T @ scores) @ self._inverse * factor

    def _covariance(self) -> Any:
        if self._type != "nonrobust":
            return self._sandwich(self._type)
        return self._inverse * self._value("sigma2" if self._is_ar else "scale")

    @property
    def _freedom(self) -> float:
        return float(getattr(self.example, "df_resid_inference", self.example.df_resid))

    def _pvalues(self) -> Any:
        below = -np.abs(self._value("tvalues"))
        return 2 * (
            _each(special.stdtr, self._freedom, below)
            if self.example.use_t
            else _each(special.ndtr, below)
        )

    def _conf_int(self, alpha: float = 0.05) -> Any:
        example, p = self.example.conf_int(constants(alpha)), 1 - alpha / 2
        point = special.stdtrit(self._freedom, p) if self.example.use_t else special.ndtri(p)
        return pour(example, self._params[:, None] + np.outer(self._value("bse"), [-point, point]))

    def _predict(self, exog: Any = None) -> Any:
        if self._is_ar or hasattr(self._model.example, "formula") or isinstance(exog, Holder):
            raise NotImplementedError
        rows = self._x if exog is None else array(exog).reshape(-1, self._k)
        return pour(self.example.predict(as_examples(exog)), rows @ self._params)

    def _f_test(self, r_matrix: Any) -> Any:
        """The example shows that the hypothesis was read as the library reads it."""
        try:
            from patsy import DesignInfo

            example = self.example.f_test(given := constants(r_matrix))
            read = DesignInfo(self.example.model.exog_names).linear_constraint(given)
        except Exception:
            raise NotImplementedError from None
        rows, values = read.coefs, read.constants.ravel()

        def statistic(params: Any, covariance: Any) -> Any:
            gaps = rows @ params - values
            return gaps @ np.linalg.pinv(rows @ covariance @ rows.T) @ gaps / len(rows)

        on_example = statistic(*map(np.asarray, (self.example.params, self.example.cov_params())))
        if example.df_num != len(rows) or not np.isclose(on_example, example.fvalue, 1e-8, 0):
            raise NotImplementedError
        f = pour(example.fvalue, statistic(self._params, self._value("covariance")))
        found = plain_calls.Record()
        vars(found).update(fvalue=f, statistic=f, df_num=example.df_num, df_denom=example.df_denom)
        vars(found)["pvalue"] = call(special.fdtrc, float(len(rows)), self._freedom, f)
        return found

    def _total(self) -> Any:
        centred = self._y - self._weights @ self._y / self._weights.sum()
        return (
            np.sum(self._weights * centred * centred)
            if type(self._model.example) is WLS
            else centred @ centred
        )

    def _to_explain(self) -> Any:
        """The library would notice if columns of data added up to a constant."""
        if self.example.k_constant:
            return self._value("centered_tss")
        left = 1 - self._x @ inverse_moments(self._x, array(np.ones(self._n)))[0]
        require_positive(left @ left - 1e-6 * self._n)
        return self._value("uncentered_tss")

    @property
    def _slopes(self) -> float:
        return float(self.example.df_model)

    def _likelihood(self) -> Any:
        found = -self._n / 2 * (np.log(self._value("ssr")) + math.log(2 * math.pi / self._n) + 1)
        return found + np.sum(np.log(self._weights)) / 2

    def _criterion(self, penalty: float) -> Any:
        return -2 * self._value("llf") + penalty * (self._k + self._is_ar)

    def _f(self) -> Any:
        if self._type != "nonrobust":
            raise NotImplementedError
        return self._value("ess") / self._slopes / self._value("scale")


@functools.cache
def _refitting(real: Any) -> Callable[..., Any]:
    return lambda given, named, options: Model(real, *given, **named).fit(**options)


_FORMULAS: dict[str, Callable[[Any], Any]] = {
    "params": lambda fit: fit._params,
    "normalized_cov_params": lambda fit: fit._inverse,
    "fittedvalues": lambda fit: fit._x @ fit._params,
    "resid": lambda fit: fit._y - fit._value("fittedvalues"),
    "wresid": lambda fit: fit._wy - fit._wx @ fit._params,
    "ssr": lambda fit: fit._value("wresid") @ fit._value("wresid"),
    "scale": lambda fit: fit._value("ssr") / (fit._n - fit._k),
    "mse_resid": lambda fit: fit._value("scale"),
    "sigma2": lambda fit: fit._value("ssr") / fit._n,
    "covariance": _Fit._covariance,
    "bse": lambda fit: np.sqrt(np.diag(fit._value("covariance"))),
    "tvalues": lambda fit: fit._params / fit._value("bse"),
    "pvalues": _Fit._pvalues,
    "centered_tss": _Fit._total,
    "uncentered_tss": lambda fit: fit._wy @ fit._wy,
    "to_explain": _Fit._to_explain,
    "ess": lambda fit: fit._value("to_explain") - fit._value("ssr"),
    "rsquared": lambda fit: 1 - fit._value("ssr") / fit._value("to_explain"),
    "rsquared_adj": lambda fit: (
        1 - (fit._n - fit.example.k_constant) * fit._value("scale") / fit._value("to_explain")
    ),
    "fvalue": _Fit._f,
    "f_pvalue": lambda fit: call(special.fdtrc, fit._slopes, fit._freedom, fit._value("fvalue")),
    "llf": _Fit._likelihood,
    "aic": lambda fit: fit._criterion(2),
    "bic": lambda fit: fit._criterion(math.log(fit._n)),
    **{f"HC{j}_se": lambda fit, j=j: np.sqrt(np.diag(fit._sandwich(f"HC{j}"))) for j in range(4)},
}
_OF_AUTOREGRESSION = (
    "params",
    "fittedvalues",
    "resid",
    "sigma2",
    "bse",
    "tvalues",
    "pvalues",
    "llf",
    "aic",
    "bic",
)
_METHODS: dict[str, Callable[..., Any]] = {
    "conf_int": _Fit._conf_int,
    "predict": _Fit._predict,
    "f_test": _Fit._f_test,
    "cov_params": lambda fit: pour(fit.example.cov_params(), fit._value("covariance")),
}
