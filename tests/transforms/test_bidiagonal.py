"""The divide-and-conquer SVD, by the identities that define it."""

import numpy as np
import pytest
from support import EPS, assert_same_bits, seeds

from gqr._transforms.bidiagonal import SingularVectors

# Each gives the entries of a matrix, row by row.
MATRICES = {
    "growing": lambda k, rng: np.sqrt(k + 1),
    "equal halves": lambda k, rng: np.ones(len(k)),
    "localised vectors": lambda k, rng: rng.random(len(k)),
    "tiny singular values": lambda k, rng: np.where((k % 2) == (k // 40 % 2), 1e-3, 1),
    "nearly split": lambda k, rng: np.where(k % 7, 1, 10.0 ** rng.uniform(-40, -5, len(k))),
    "split into equal parts": lambda k, rng: 1.0 * (k % 3 > 0),
    "graded": lambda k, rng: 0.7**k,
    "Wilkinson's": lambda k, rng: np.abs(k - len(k) / 2) ** (k % 2),
    "three bands": lambda k, rng: np.array([1, 5, 0.2, 3, 1, 9])[k % 6],
}


def decomposed(entries, threads=1):
    return SingularVectors(np.array([entries, 0 * entries]), 2, threads)


def assert_is_svd(entries, rng):
    found, diagonal, above = decomposed(entries), entries[::2], entries[1::2]
    vectors = rng.normal(size=(2, found.columns))
    vectors[1, -1] = 0
    components, size = found.components(vectors, 1), np.linalg.norm(vectors)
    assert np.linalg.norm(components) == pytest.approx(size, rel=16 * EPS, abs=0)
    assert np.linalg.norm(found.combination(components, 1) - vectors) <= 32 * EPS * size
    norm = entries.max(initial=0) or 1
    # The matrix takes each right singular vector to its singular value times the left one.
    image = np.append(diagonal * vectors[0, :-1] + above * vectors[0, 1:], 0) / norm
    error = found.components(np.array([image, image]), 1)[1, :-1]
    error -= np.sqrt(found.squares[0]) / norm * components[0, :-1]
    assert np.linalg.norm(error) <= 32 * EPS * size


# One block, the first merge, the first far field, and a tree that is taller than a chunk.
@pytest.mark.parametrize("columns", [1, 2, 17, 18, 129, 130, 700, 4200])
@pytest.mark.parametrize("name", MATRICES)
def test_it_is_an_svd(name, columns):
    rng = np.random.default_rng(columns)
    assert_is_svd(MATRICES[name](np.arange(2 * columns - 2), rng).astype(float), rng)


@pytest.mark.parametrize("seed", seeds(10, 200))
def test_random_mixtures(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.choice(list(MATRICES.values()), rng.integers(1, 5))
    parts = [kind(np.arange(2 * rng.integers(1, 300)), rng) for kind in kinds]
    entries = np.concatenate([part * 10.0 ** rng.integers(-3, 3) for part in parts])
    assert_is_svd(entries * 10.0 ** rng.integers(-100, 100), rng)


def test_threads_change_no_bit():
    entries = np.sqrt(np.arange(1.0, 19_999))
    vectors = np.cos(np.arange(20_000.0)).reshape(2, -1)
    results = []
    for threads in (1, 3):
        found = decomposed(entries, threads)
        results.append([found.components(vectors, threads), found.combination(vectors, threads)])
    assert_same_bits(*results)
