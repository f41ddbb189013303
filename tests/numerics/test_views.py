"""Arrays as the cores see them."""

import numpy as np
import pytest

from climsolve.numerics.jit import jit
from climsolve.numerics.views import multiply, shaped


@jit
def _picks(cube, counts, found):
    found[0] = cube[1, 2, 3]
    found[1] = cube[1][2][3]
    found[2] = cube[1:][1, 0][2]
    found[3] = len(cube[1, 2][1:3]) + 10 * len(cube[:99]) + 100 * cube[0].shape[1]
    found[4] = shaped(cube[1], (5, 4))[3, 1]
    counts[1] = counts[0] + 1


@jit
def _products(a, b, found):
    multiply("NN", a[0], b[0], found[0])
    multiply("TN", a[1], b[0], found[1])
    multiply("NT", a[0], b[1], found[2])
    multiply("TT", a[1], b[1], found[3])


def test_indices_slices_and_shapes_are_numpys():
    cube, counts, found = np.arange(60.0).reshape(3, 4, 5), np.array([7, 0], np.int32), np.zeros(5)
    _picks(cube, counts, found)
    assert found.tolist() == [33, 33, cube[2, 0, 2], 532, cube[1].reshape(5, 4)[3, 1]]
    assert counts[1] == 8


@pytest.mark.parametrize("inner", [0, 1, 7])
def test_products_in_every_form(inner):
    random, found = np.random.default_rng(0), np.ones((4, 2, 3))
    a, b = random.random((2, inner)), random.random((inner, 3))
    _products((a, a.T.copy()), (b, b.T.copy()), found)
    np.testing.assert_allclose(found, [a @ b] * 4, rtol=1e-14)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(ValueError, match="contiguous"):
        _picks(np.zeros((3, 4, 10))[..., ::2], np.zeros(2, np.int32), np.zeros(5))
