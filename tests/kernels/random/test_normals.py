import os

import numba
import numpy as np
import pytest
from scipy import stats

from mcdist import catalogue
from mcdist.engine.jobs import lone_job
from mcdist.kernels.random import streams
from mcdist.kernels.random.normals import transform
from mcdist.kernels.simd.lanes import WIDTH, rows
from streams import normals
from support import ROOT, assert_near, assert_rate, python

MASK = 0xFFFFFFFF
KEY = (0x243F6A88, 0x13198A2E)


def plain_philox(counter, key):
    (a, b, c, d), (first, second) = counter, key
    for _ in range(10):
        left, right = a * 0xD2511F53, c * 0xCD9E8D57
        a, b, c, d = (right >> 32) ^ b ^ first, right & MASK, (left >> 32) ^ d ^ second, left & MASK
        first, second = (first + 0x9E3779B9) & MASK, (second + 0xBB67AE85) & MASK
    return [a, b, c, d]


def plain_pair(a, b):
    length = np.sqrt(-2 * np.log((a // 2 + 0.5) / 2**31))
    angle = np.pi * (b - (b >> 31 << 32)) / 2**32
    return [(-1) ** (a % 2) * length * np.cos(angle), length * np.sin(angle)]


def plain_xoshiro(state, count):
    def rotate(word, by):
        return (word << by | word >> 32 - by) & MASK

    a, b, c, d = state
    for _ in range(count):
        yield (rotate((a + d) & MASK, 7) + a) & MASK
        c, d = c ^ a, d ^ b
        a, b, c, d = a ^ d, b ^ c, c ^ (b << 9 & MASK), rotate(d, 11)


@numba.njit
def kernel_philox(state, key, replication, substream):
    streams.start_stream(rows(state), key, replication, substream)


@numba.njit
def kernel_xoshiro(out, start):
    state = streams.load(rows(start))
    for i in range(len(out)):
        rows(out)[i], state = streams.advance(state)


@numba.njit
def kernel_pairs(out, lengths, angles):
    transform(rows(out), rows(lengths), rows(angles), 1)


@pytest.mark.parametrize(
    ("counter", "key", "answer"),
    [  # the known answers of Random123 (Salmon, Moraes, Dror and Shaw 2011)
        ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((MASK,) * 4, (MASK, MASK), (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_the_known_answers(counter, key, answer):
    words = np.zeros((4, WIDTH), np.uint32)
    kernel_philox(words, key, *np.array(counter, "<u4").view("<i8"))
    assert tuple(words[:, 0]) == answer == tuple(plain_philox(counter, key))


def test_xoshiro_gives_the_known_answers():
    # What Blackman and Vigna's own code gives from the state (1, 2, 3, 4).
    answer = [641, 1573767, 3222811527, 3517856514, 836907274, 4247214768, 3867114732, 1355841295]
    words = np.zeros((8, WIDTH), np.uint32)
    kernel_xoshiro(words, np.arange(1, 5, dtype=np.uint32).repeat(WIDTH))
    assert words[:, -1].tolist() == answer == list(plain_xoshiro((1, 2, 3, 4), 8))


@pytest.mark.parametrize("first", [0, 2**32 - 5, 10**13 - 1])
def test_normals_equal_their_plain_twin(first):
    def plain(replication):
        words = plain_xoshiro(plain_philox((replication & MASK, replication >> 32, 7, 0), KEY), 76)
        return [z for a in words for z in plain_pair(a, next(words))]

    expected = [plain(first + i) for i in range(20)]
    # A float32 uniform near 1 is coarse, which moves a pair's length where that is near 0.
    np.testing.assert_allclose(normals(KEY, first, 20, 76, 7), expected, rtol=0, atol=3e-6)


def test_the_extreme_words_give_finite_normals_that_end_at_6_66():
    ends = [0, 1, 2**31, MASK]
    words = np.array([np.repeat(ends, 4), np.tile(ends, 4)], np.uint32)
    out = np.zeros((2, WIDTH))
    kernel_pairs(out, np.tile(words[0], 2), words[1])
    expected = np.transpose([plain_pair(int(a), int(b)) for a, b in words.T])
    np.testing.assert_allclose(out, expected, atol=3e-5)
    assert round(np.abs(out).max(), 2) == 6.66


def test_moments_and_tails_to_five_sigma():
    cuts, batches, size = np.array([1.0, 2, 3, 4, 4.5, 5]), 100, 2**20
    beyond, sums = np.zeros((2, len(cuts))), np.zeros(4)
    for batch in range(batches):
        z = normals(KEY, batch * 2**14, 2**14, 64).ravel()
        square = z * z
        sums += z.sum(), square.sum(), square @ z, square @ square
        far = z[square > 1]
        beyond += [[np.count_nonzero(side > cut) for cut in cuts] for side in (far, -far)]
    size *= batches
    assert_near(sums / size, [0, 1, 0, 3], np.sqrt(np.array([1, 2, 15, 96]) / size))
    assert_rate(beyond, size, stats.norm.sf(cuts))


def test_steps_replications_substreams_and_neighbouring_seeds_are_independent():
    job = lone_job(catalogue.distribution_cell("df_tau", {}), "auto")
    z = normals(job.key(1), 0, 2**14, 64)
    pairs = [(z[:, lag:], z[:, :-lag]) for lag in (1, 2, 3, 4, 8)]
    pairs += [(z[lag:], z[:-lag]) for lag in (1, 2, WIDTH)]
    pairs += [(z, normals(job.key(seed), 0, 2**14, 64)) for seed in (0, 2)]
    pairs += [(z, normals(job.key(1), 0, 2**14, 64, 1)), (z, normals(job.key(1), 2**32, 2**14, 64))]
    for one, other in pairs:
        assert_near(np.mean(one * other), 0, one.size**-0.5)
        assert_near(np.mean((one**2 - 1) * (other**2 - 1)), 0, 2 * one.size**-0.5)


@pytest.mark.long
def test_a_generic_cpu_gives_the_same_bits(tmp_path):
    code = (
        "import hashlib, mcdist; from streams import normals;"
        "print(hashlib.sha256(normals((3, 4), 5, 4000, 72).tobytes()).hexdigest());"
        "print(mcdist.draw('df_tau', 40, seed=1, nobs=70, method='walk').tolist());"
        "print(mcdist.draw('df_tau', 40, seed=1).tolist())"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(code, env=os.environ | generic, cwd=ROOT / "tests") == python(
        code, cwd=ROOT / "tests"
    )
