"""The distribution of τ = (u − k)/√V, with V = ∫x² and u = ½[x(1)² − x(0)²] = A·B.

Weighted by exp(−sV), the normals A and B stay jointly normal, with some covariance S(s). So the
Laplace transform in V of the joint density is E[exp(−sV)] times the density of their product,

    exp(u·S_AB/D)·K₀(|u|·√(S_AA·S_BB)/D) / (π√D),   D = det S,

or exp(−u/S)/√(πSu) where x(0) = 0 and u is half a square. Abate and Whitt's (1995) inversion
turns that into P(V ≤ v, u ∈ du), which is integrated over u at v = (u − k)²/τ² by the
double-exponential rule, whose nodes crowd towards the singularity at u = 0.

An explosive path is nearly one normal times a fixed shape, so that u ≈ κV and τ ≈ √(κu). Far to
the right, P(V ≤ v | u) then steps from 0 to 1 within a few units of √(κu) = τ, which neither rule
resolves. There it is inverted on that window alone, by Davies's (1973) trapezoid rule.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from mcdist.arrays import Floats
from mcdist.errors import ConvergenceError
from mcdist.exact.quadratic import Complexes, euler_sum, gauss_rule, log_determinant

_DAMPING = 22.0  # aliasing is exp(−22); rounding grows by exp(11)
_SUM_TOLERANCE = 2e-9
_RULE_TOLERANCE = 2e-7  # between a rule and the next, which has about twice the digits
_MOST_EVALUATIONS = 2_000_000
_AT_ONCE = 2048  # transform values computed together, to stay in the cache
_WINDOW, _NARROW_FROM = 8.0, 20.0  # its half-width, and the least τ, in units of τ's own noise

# A map from the real line to u, |u − k| and du; and the range that matters.
_Piece = tuple[Callable[[Floats], tuple[Floats, Floats, Floats]], float, float]


def _scaled_k0(z: Complexes) -> Complexes:
    """K₀(z)·exp(z). SciPy gives NaN from |z| = 10⁹ on, where two terms of the expansion do."""
    return np.where(np.abs(z) < 1e8, special.kve(0, z), np.sqrt(math.pi / 2 / z) * (1 - 0.125 / z))


class TRatio:
    def __init__(
        self,
        coefficients: Floats,
        first: Floats,
        last: Floats,
        log_rest: Callable[[Complexes], Complexes],
        c: float,
        offset: float,
        refinement: int,
    ) -> None:
        _, singular, rotation = np.linalg.svd(coefficients)
        self._spectrum = np.pad(singular**2, (0, len(rotation) - len(singular)))
        a, b = rotation @ (last - first) / math.sqrt(2), rotation @ (last + first) / math.sqrt(2)
        # B less its regression on A, or det S would cancel where the two are nearly collinear.
        self._slope = a @ b / (a @ a)
        apart = b - self._slope * a
        self._products = np.column_stack([a * a, a * apart, apart * apart])
        self._kappa = a[0] * b[0] / self._spectrum[0] if c > 0 else 0.0
        self._noise = float(np.linalg.norm(a[0] * b[1:] + b[0] * a[1:]) / singular[0])
        self._is_square, self._spread = not first.any(), math.sqrt((a @ a) * (b @ b))
        self._log_rest, self._offset, self._refinement = log_rest, offset, refinement
        # P(V ≤ v) is about exp(−(1 − 2|c|v)²/8v) or less: nothing, below this v.
        self._least_v = 1 / (2 * abs(c) + 200 + math.sqrt(200 * (4 * abs(c) + 200)))

    def cdf(self, x: float) -> float:
        is_narrow = self._kappa > 0 and x > _NARROW_FROM * self._noise
        if is_narrow and (above := self._above_window(x)) is not None:
            return 1 - above
        size = max(abs(x), 1e-30)
        mass = sum(self._integral(piece, size) for piece in self._pieces(x))
        return 1 - mass if x > 0 else mass

    def _above_window(self, x: float) -> float | None:
        """P(τ > x), or None if the step is not inside the window or not resolved there."""
        nodes, weights = gauss_rule(96 * 2**self._refinement)
        reach, kappa = _WINDOW * self._noise, self._kappa

        def over(low: float, high: float) -> tuple[Floats, Floats, Floats]:
            y = low + (high - low) * nodes
            u = y * y / kappa
            density = self._transform(u, np.zeros(len(u), complex)).real
            return u, density, weights * (high - low) * 2 * y / kappa

        if x - reach > (far := math.sqrt(60 * self._spread * kappa)):
            return 0.0
        u, density, du = over(x - reach, x + reach)
        v = ((u - self._offset) / x) ** 2
        # The rule's period is eight half-widths of the window, in V.
        step = math.pi * kappa**2 / (8 * reach * (x + reach) * 2**self._refinement)
        halves = np.arange(400 * 4**self._refinement) + 0.5
        s = -1j * step * halves
        terms = self._transform(u[:, None], s) * np.exp(s * v[:, None])
        inside = density / 2 - terms.imag @ (1 / halves) / math.pi
        doubts = inside[0], inside[-1] - density[-1], np.abs(terms[:, -1]).max()
        if not np.abs(doubts).max() * du.sum() < _SUM_TOLERANCE:
            return None
        _, beyond, widths = over(x + reach, x + reach + far)
        return float(du @ inside + widths @ beyond)

    def _pieces(self, x: float) -> list[_Piece]:
        k, typical_gap = self._offset, abs(x) * math.sqrt(self._spectrum.sum())

        def between(t: Floats) -> tuple[Floats, Floats, Floats]:
            y = math.pi * np.sinh(t)
            low, high = special.expit(y), special.expit(-y)
            return k * low, k * high, k * low * high * math.pi * np.cosh(t)

        def outwards(start: float, direction: int, scale: float) -> _Piece:
            def mapping(t: Floats) -> tuple[Floats, Floats, Floats]:
                distance = scale * np.exp(t - np.exp(-t))
                return (
                    start + direction * distance,
                    k - start + distance,
                    distance * (1 + np.exp(-t)),
                )

            return mapping, -3.25, math.log(60 * self._spread / scale)

        if x > 0:
            return [outwards(k, 1, min(self._spread, max(typical_gap, 1e-7)) / 5)]
        if self._is_square:
            return [(between, -3.5, 2.75)]
        return [(between, -2.9, 2.75), outwards(0.0, -1, min(self._spread, 1.0) / 5)]

    def _integral(self, piece: _Piece, size: float) -> float:
        terms = 32 * 2**self._refinement
        while True:
            integrals = self._integrals(piece, size, terms)
            sums = [euler_sum(integrals[: terms - fewer]) for fewer in (0, 1, 4)]
            if np.ptp(sums) < _SUM_TOLERANCE:
                return sums[0]
            terms *= 2

    def _integrals(self, piece: _Piece, size: float, terms: int) -> Floats:
        """Each term of the inversion's sum, integrated over u."""
        mapping, low, high = piece
        step = 0.25 / 2**self._refinement
        total = step * self._sum(*mapping(np.arange(low, high, step)), size, terms)
        while (high - low) / step * terms < _MOST_EVALUATIONS:
            between = step * self._sum(*mapping(np.arange(low + step / 2, high, step)), size, terms)
            change, total, step = euler_sum(between - total) / 2, (total + between) / 2, step / 2
            if abs(change) < _RULE_TOLERANCE:
                return total
        raise ConvergenceError("the inversion of the joint transform did not converge")

    def _sum(self, u: Floats, gap: Floats, du: Floats, size: float, terms: int) -> Floats:
        v = (gap / size) ** 2
        nodes = np.flatnonzero((v > self._least_v) & (np.abs(u) < 60 * self._spread))
        line = _DAMPING + 2j * math.pi * np.arange(terms)
        total = np.zeros(terms)
        for some in np.array_split(nodes, len(nodes) * terms // _AT_ONCE + 1):
            transform = self._transform(u[some, None], line / (2 * v[some, None]))
            total += du[some] @ (transform / line).real
        total[0] /= 2
        return 2 * math.exp(_DAMPING / 2) * total * (-1.0) ** np.arange(terms)

    def _transform(self, u: Floats, s: Complexes) -> Complexes:
        log_weight = self._log_rest(s) - log_determinant(2 * s, self._spectrum) / 2
        real = 1 + 2 * s.real[..., None] * self._spectrum
        imaginary = 2 * s.imag[..., None] * self._spectrum
        modulus = real * real + imaginary * imaginary
        covariance = (real / modulus) @ self._products - 1j * (
            (imaginary / modulus) @ self._products
        )
        aa, across, apart = np.moveaxis(covariance, -1, 0)
        if self._is_square:
            return np.exp(log_weight - u / (2 * aa)) / np.sqrt(2 * math.pi * aa * u)
        ab, conditional = across + self._slope * aa, apart - across * across / aa
        geometric = np.sqrt(aa) * np.sqrt(apart + self._slope * (across + ab))
        z = np.abs(u) * geometric / (aa * conditional)
        # u·S_AB/D − z, in whichever of its two forms does not cancel.
        signed = np.sign(u) * ab
        is_sum = np.abs(geometric + signed) > np.abs(geometric - signed)
        with np.errstate(divide="ignore", invalid="ignore"):
            decay = np.where(
                is_sum, 1 / (geometric + signed), (geometric - signed) / (aa * conditional)
            )
        density = np.exp(log_weight - np.abs(u) * decay) * _scaled_k0(z)
        return density / (math.pi * np.sqrt(aa) * np.sqrt(conditional))
