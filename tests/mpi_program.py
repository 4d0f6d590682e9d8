"""Run by every rank under mpiexec. A failed assertion aborts them all."""

import math

import numpy as np
import pytest
from mpi4py import MPI

import gqr

comm = MPI.COMM_WORLD


class Silent:
    """A communicator that cannot communicate."""

    Get_rank, Get_size = comm.Get_rank, comm.Get_size


for n, V, options in [
    (1, None, {}),
    (100_001, None, {"weights": "log"}),
    (10**6, None, {"subsample": True}),
    (5000, "x^4 + x", {"index": slice(10, -7)}),
    (20, "x^4 - 20x^2", {}),
    (9001, gqr.Weight("x^3", (-1, 2), {2: 0.5}), {"fixed": "both"}),
]:
    parts = comm.allgather(gqr.mpi.local_rule(n, V, Silent(), **options))
    whole = gqr.batch([n], V, **options)[0]
    lengths = [len(part.nodes) for part in parts]
    assert max(lengths) - min(lengths) <= 1
    assert [part.start for part in parts] == (whole.start + np.cumsum([0, *lengths[:-1]])).tolist()
    assert np.array_equal(np.hstack([[*part] for part in parts]), [*whole])

blocks = []
found = gqr.mpi.integrate(lambda x: blocks.append(len(x)) or np.cos(x), 10**10)
assert abs(found / (math.sqrt(math.pi) * math.exp(-0.25)) - 1) < 1e-15
assert max(blocks) <= 2**18 < sum(blocks) < 2.4e6 / comm.size
assert len(set(comm.allgather(found))) == 1

for n in (1, 2, 200):  # some ranks have no node
    found = gqr.mpi.integrate(lambda x: np.array([x * 0 + 1, 1j + x]), n, "x^4", normalize=True)
    np.testing.assert_allclose(found, [1, 1j], rtol=1e-15)

# The halves cancel between ranks, which a sum of rounded doubles would not survive.
found = gqr.mpi.integrate(lambda x: 1e12 * x + (x == 0), 1001)
assert abs(found / gqr.gauss_hermite(1001).weights[500] - 1) < 1e-15

half = comm.Split(comm.rank % 2)
assert abs(gqr.mpi.integrate(np.square, 50, comm=half, normalize=True) - 0.5) < 1e-15


class UnpicklableError(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


for error in (KeyError("lost"), UnpicklableError("lost", "again"), SystemExit("lost")):

    def fails_on_one_rank(x, error=error):
        if comm.rank == 1:
            raise error
        return x

    with pytest.raises(BaseException, match="lost"):
        gqr.mpi.integrate(fails_on_one_rank, 100)

with pytest.raises(ValueError, match="n must be"):
    gqr.mpi.integrate(np.cos, 100 if comm.rank else 0)
with pytest.raises(ValueError, match="different rules"):
    gqr.mpi.integrate(np.cos, 100 + comm.rank)
for odd_one in [
    {"V": "x^6"},
    {"V": "x^4 + 1e-9"},
    {"V": "(x - 1e-9)^4"},
    {"V": gqr.Potential(np.cosh, np.sinh)},
    {"V": gqr.Weight("x^4", (-1, 1))},
    {"normalize": True},
    {"weights": "scaled"},
]:
    with pytest.raises(ValueError, match="different rules"):
        gqr.mpi.integrate(np.cos, 30, **{"V": "x^4", **(odd_one if comm.rank == 1 else {})})
same_rule = gqr.mpi.integrate(np.square, 300, "x^2" if comm.rank else None, normalize=True)
assert abs(same_rule - 0.5) < 1e-15
assert abs(gqr.mpi.integrate(lambda x: np.dot(x, x), 9, normalize=True) - 0.5) < 1e-15

between = half.Create_intercomm(0, comm, 1 - comm.rank % 2)
with pytest.raises(ValueError, match="intercommunicator"):
    gqr.mpi.integrate(np.cos, 100, comm=between)

if comm.allreduce(1) == comm.size and comm.rank == 0:
    print(f"{comm.size} ranks done")
