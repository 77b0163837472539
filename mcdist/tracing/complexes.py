"""Complex values, as far as a periodogram needs them: a pair of real ones."""

from typing import Any

import numpy as np

from mcdist.tracing.state import current
from mcdist.tracing.values import Symbolic, add_operators


class Complex(Symbolic):
    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag, self.shape = real, imag, np.shape(real)

    def __len__(self) -> int:
        return len(self.real)

    def __getitem__(self, index: Any) -> "Complex":
        return Complex(self.real[index], self.imag[index])

    def conj(self) -> "Complex":
        return Complex(self.real, -self.imag)

    conjugate = conj

    @staticmethod
    def dispatch(function: Any, arguments: tuple[Any, ...]) -> Any:
        x, y = arguments[0], arguments[-1]
        if function in (np.real, np.imag, np.conj):
            return x.conj() if function is np.conj else getattr(x, function.__name__)
        if function is np.absolute:
            return np.hypot(x.real, x.imag)
        if function in (np.add, np.subtract):
            return Complex(function(x.real, y.real), function(x.imag, y.imag))
        if function is np.multiply:
            return Complex(x.real * y.real - x.imag * y.imag, x.real * y.imag + x.imag * y.real)
        if function is np.divide and not isinstance(y, Complex) and not np.iscomplexobj(y):
            return Complex(x.real / y, x.imag / y)
        raise current().refusal(f"{function.__name__} has no rule for complex values")


add_operators(Complex)
