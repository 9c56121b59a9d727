from fractions import Fraction

import numpy as np

from distsolve.actors.messages import pack, unpack
from distsolve.counting.problems import Count, Factor, Product


def test_every_value_comes_back_with_its_type():
    message = Product(Count(Fraction(-(7**50), 3), [(2, [0.5, 0.5]), (3, ())]), [-(2**64), b"x"])
    assert repr(unpack(pack(message))) == repr(message)


def test_an_array_keeps_its_shape():
    logs = np.arange(6.0).reshape(2, 3).T
    assert np.array_equal(unpack(pack(Factor((0, 1), logs))).logs, logs)
