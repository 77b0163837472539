"""Complex values, as far as spectra need them: a pair of real ones."""

from typing import Any

import numpy as np

from mcdist.tracing.guards import require_finite
from mcdist.tracing.state import current
from mcdist.tracing.values import BINARY, Symbolic, freeze


class Complex(Symbolic):
    """It is never changed in place."""

    def __init__(self, real: Any, imag: Any) -> None:
        freeze(real, imag)
        self.real, self.imag, self.shape = real, imag, np.shape(real)
        self.ndim, self.size = len(self.shape), np.size(real)

    def __len__(self) -> int:
        return len(self.real)

    def __getitem__(self, index: Any) -> "Complex":
        return Complex(self.real[index], self.imag[index])

    def _refuse_change(self, *_: Any) -> None:
        raise current().refusal("a complex array is changed in place")

    __setitem__ = __bool__ = _refuse_change

    @staticmethod
    def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        if function in (np.sum, np.mean, np.cumsum):
            parts = (
                function(part, *arguments[1:], **keywords)
                for part in (arguments[0].real, arguments[0].imag)
            )
            return Complex(*parts)
        if keywords or len(arguments) != getattr(function, "nin", 1):
            raise NotImplementedError
        x, y = arguments[0], arguments[-1]
        if function in (np.real, np.imag):
            return getattr(x, function.__name__)
        if function is np.conj:
            return Complex(x.real, -x.imag)
        if function in (np.add, np.subtract):
            return Complex(function(x.real, y.real), function(x.imag, y.imag))
        for part in (x.real, x.imag, y.real, y.imag):
            require_finite(part)
        if function is np.absolute:
            return np.sqrt(x.real * x.real + x.imag * x.imag)
        if function is np.multiply:
            return Complex(x.real * y.real - x.imag * y.imag, x.real * y.imag + x.imag * y.real)
        if function is np.divide and not isinstance(y, Complex):
            return Complex(x.real / y, x.imag / y)
        if function is np.divide:
            return x * np.conj(y) / (y.real * y.real + y.imag * y.imag)
        raise NotImplementedError


def _in_place(name: str) -> Any:
    return lambda self, other: (
        self._refuse_change() if self.ndim else getattr(self, f"__{name}__")(other)
    )


for _name in BINARY:
    setattr(Complex, f"__i{_name}__", _in_place(_name))
