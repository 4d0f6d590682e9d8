from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import COSH, assert_same_bits, rule_of

import gqr
from gqr._base.cache import ENTRY_OVERHEAD_BYTES, Cache


@pytest.mark.parametrize(("n", "V"), [(1000, None), (10, "x^4"), (1000, [0, 1, 0, 0, 1])])
def test_set_up_is_cached_unless_asked_not_to(n, V):
    gqr.cache_clear()
    rule_of(n, V, cache=False, normalize=True)
    gqr.batch([n], V, cache=False)
    assert gqr.cache_info()[:4] == (0, 0, 0, 0)

    rule_of(n, V)
    cold = gqr.cache_info()
    rule_of(n, V, cache=False)
    assert gqr.cache_info() == cold
    rule_of(n, V)
    warm = gqr.cache_info()
    assert warm.hits > cold.hits
    assert warm.misses == cold.misses
    assert 0 < warm.nbytes == cold.nbytes


def test_the_least_recently_used_entry_goes_first():
    cache = Cache(limit=3 * (8000 + ENTRY_OVERHEAD_BYTES))
    for key in "abcad":
        cache.get(key, np.zeros, 1000)
    assert cache.info()[:3] == (1, 4, 3)
    assert not cache.get("a", np.ones, 1000).any()
    assert cache.get("b", np.ones, 1000).all()
    cache.get("too large", np.zeros, 10**5)
    assert cache.info().entries == 3


def test_the_shared_cache_is_bounded():
    for n in range(65, 15_000):
        gqr.gauss_hermite(n, index=slice(0))
    info = gqr.cache_info()
    assert 0.9 * info.max_bytes < info.nbytes <= info.max_bytes
    gqr.cache_clear()


def test_many_threads_share_and_clear_it():
    requests = [(n, V) for n in (5, 30, 300) for V in (None, "x^4", "x^4 - 9x^2 + x", COSH)]
    expected = [rule_of(*request, cache=False) for request in requests]

    def work(seed):
        for k in np.random.default_rng(seed).integers(0, len(requests) + 1, 60):
            if k == len(requests):
                gqr.cache_clear()
            else:
                assert_same_bits(rule_of(*requests[k]), expected[k])

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(8)))
