"""Small dense linear algebra, on WIDTH matrices at once and with no branch on their values.

A matrix is rows of lanes in row-major order, with a stride of `size` between its rows. Of a
symmetric one, only the lower triangle is read.
"""

from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.functions import larger, largest, smaller
from mcdist.kernels.simd.lanes import WIDTH, Lanes, Rows, fabs, fma, if_less, lane, splat, sqrt

STEPS = 16  # the length of the vectors in `add_products`


@routine
def add_products(target: Rows, left: Rows, right: Rows, size: int) -> None:
    """Add left·right′ to the lower triangle, in 2×2 tiles; `size` is even."""
    for i in range(0, size, 2):
        upper, lower = target + i * size, target + (i + 1) * size
        for j in range(0, i + 1, 2):
            a, b = left + i * STEPS, right + j * STEPS
            t00, t01, t10, t11 = upper[j], upper[j + 1], lower[j], lower[j + 1]
            for t in range(STEPS):
                a0, a1, b0, b1 = a[t], a[STEPS + t], b[t], b[STEPS + t]
                t00, t01 = fma(a0, b0, t00), fma(a0, b1, t01)
                t10, t11 = fma(a1, b0, t10), fma(a1, b1, t11)
            upper[j], upper[j + 1], lower[j], lower[j + 1] = t00, t01, t10, t11


@inline
def clear(target: Rows, count: int) -> None:
    for i in range(count):
        target[i] = 0.0


@inline
def dot(left: Rows, right: Rows, count: int) -> Lanes:
    total = splat(0.0)
    for i in range(count):
        total = fma(left[i], right[i], total)
    return total


@inline
def add_multiple(target: Rows, factor: Lanes, vector: Rows, count: int) -> None:
    for i in range(count):
        target[i] = fma(factor, vector[i], target[i])


@routine
def whiten(gram: Rows, right: Rows, dim: int, size: int, factor: Rows, out: Rows) -> None:
    """out = L⁻¹·right, where LL′ = gram. Row i of the result depends on rows up to i only.

    `factor` receives L, with reciprocals on its diagonal.
    """
    for i in range(dim):
        row, result = factor + i * size, out + i * size
        for j in range(i):
            row[j] = (gram[i * size + j] - dot(row, factor + j * size, j)) * factor[j * size + j]
        row[i] = 1.0 / sqrt(gram[i * size + i] - dot(row, row, i))
        for j in range(dim):
            value = right[i * size + j]
            for k in range(i):
                value = fma(-row[k], out[k * size + j], value)
            result[j] = value * row[i]


@routine
def largest_eigenvalue(matrix: Rows, dim: int, size: int, work: Rows) -> Lanes:
    """Of a positive semi-definite matrix. `work` has (size + 3)·size rows."""
    squares, v, p = work + size * size, work + size * (size + 1), work + size * (size + 2)
    for i in range(dim):
        for j in range(i + 1):
            work[i * size + j] = matrix[i * size + j]
    # Householder reflections make it tridiagonal, from the last row up.
    for m in range(dim - 1, 1, -1):
        row = work + m * size
        squares[m] = dot(row, row, m)
        norm = sqrt(squares[m])
        for i in range(m):
            v[i] = row[i]
        v[m - 1] += if_less(row[m - 1], 0.0, -norm, norm)
        weight = 1.0 / (squares[m] + norm * fabs(row[m - 1]) + 1e-300)
        for i in range(m):
            row, own = work + i * size, v[i]
            total = row[i] * own
            for j in range(i):
                total = fma(row[j], v[j], total)
                p[j] = fma(row[j], own, p[j])
            p[i] = total
        along = dot(p, v, m) * weight * 0.5
        for i in range(m):
            p[i] = (p[i] - along * v[i]) * weight
            row, own_v, own_p = work + i * size, -v[i], -p[i]
            for j in range(i + 1):
                row[j] = fma(own_v, p[j], fma(own_p, v[j], row[j]))
    squares[0] = 0.0
    if dim > 1:
        squares[1] = work[size] * work[size]
    for i in range(dim):
        v[i] = work[i * size + i]
    return _largest_root(v, squares, dim)


@inline
def _largest_root(diagonal: Rows, squares: Rows, dim: int) -> Lanes:
    """Laguerre's iteration on the characteristic polynomial, down from Gershgorin's bound."""
    bound = below = splat(0.0)
    for i in range(dim - 1, -1, -1):
        above = sqrt(squares[i])
        reach = diagonal[i] + above + below
        bound, below = if_less(bound, reach, reach, bound), above
    unit = 1.0 / (bound + 1e-150)  # keeps the polynomial in range; a zero matrix gives zero
    for i in range(dim):
        diagonal[i] *= unit
        squares[i] *= unit * unit
    x = moving = splat(1.0)
    for _ in range(100):
        f = splat(1.0)
        df = ddf = old_f = old_df = old_ddf = splat(0.0)
        for i in range(dim):
            gap, link = x - diagonal[i], squares[i]
            ddf, old_ddf = fma(gap, ddf, 2 * df - link * old_ddf), ddf
            df, old_df = fma(gap, df, f - link * old_df), df
            f, old_f = fma(gap, f, -link * old_f), f
        spread = sqrt(fabs((dim - 1) * ((dim - 1) * df * df - dim * f * ddf)))
        step = dim * f / (df + spread + 1e-300)  # all three are zero at a repeated root
        # A lane stops by its own steps alone, so that its result does not depend on its neighbours.
        x -= if_less(0.0, moving, step, 0.0)
        moving = if_less(1e-8, step, moving, 0.0)
        still_moving = 0.0
        for i in range(WIDTH):
            still_moving += lane(moving, i)
        if not still_moving:
            break
    return x * bound


@routine
def eigenvalues(matrix: Rows, dim: int, size: int, out: Rows) -> None:
    """Of a positive semi-definite matrix, rising, by Jacobi's rotations. The matrix is used up."""
    for _ in range(30):
        moved = splat(0.0)
        for q in range(1, dim):
            for p in range(q):
                across, low, high = matrix[q * size + p], matrix[p * size + p], matrix[q * size + q]
                # A lane that has converged turns no further, whatever its neighbours need.
                turns = if_less(1e-20 * fabs(low * high) + 1e-300, across * across, 1.0, 0.0)
                if not largest(turns):
                    continue
                gap = high - low
                reach = sqrt(gap * gap + 4 * across * across)
                tangent = 2 * across / (gap + if_less(gap, 0.0, -reach, reach))
                tangent = if_less(0.0, turns, tangent, 0.0)
                cosine = 1.0 / sqrt(1.0 + tangent * tangent)
                sine, moved = tangent * cosine, moved + turns
                matrix[p * size + p] = low - tangent * across
                matrix[q * size + q] = high + tangent * across
                matrix[q * size + p] = across * (1.0 - turns)
                for k in range(dim):
                    if k != p and k != q:
                        i, j = max(k, p) * size + min(k, p), max(k, q) * size + min(k, q)
                        one, other = matrix[i], matrix[j]
                        matrix[i], matrix[j] = (
                            cosine * one - sine * other,
                            sine * one + cosine * other,
                        )
        if not largest(moved):
            break
    for i in range(dim):
        out[i] = matrix[i * size + i]
        for j in range(i, 0, -1):
            out[j - 1], out[j] = smaller(out[j - 1], out[j]), larger(out[j], out[j - 1])


@inline
def add_outer(packed: Rows, source: Rows, values: Rows, count: int) -> None:
    """packed = source + values·values′, both being lower triangles packed row by row."""
    at = 0
    for i in range(count):
        own = values[i]
        for j in range(i + 1):
            packed[at] = fma(own, values[j], source[at])
            at += 1


@inline
def eliminate(packed: Rows, count: int, size: int) -> None:
    """Partial the first `count` columns out of a packed Gram matrix, in place."""
    for j in range(count):
        inverse = 1.0 / packed[j * (j + 3) // 2]
        for i in range(j + 1, size):
            row = packed + i * (i + 1) // 2
            share = -row[j] * inverse
            for k in range(j + 1, i + 1):
                row[k] = fma(share, packed[k * (k + 1) // 2 + j], row[k])
