import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from cogtui_cobaya.tape import Packed, Unreplayable, freeze, layout, pack, thaw, unpack


def through_bytes(value):
    tree, leaves = unpack(pack({"v": freeze(value)}))["v"]
    return thaw(tree, iter(leaves))


class TapeTest(unittest.TestCase):
    def test_a_nest_keeps_its_types(self):
        value = {("a", 1): [1, 0.1, None, "text", True], "b": ({}, [])}
        self.assertEqual(through_bytes(value), value)
        self.assertIs(type(through_bytes(3)), int)
        for array in (np.arange(300), np.eye(2, dtype=bool), np.empty((0, 3), np.float32)):
            assert_array_equal(through_bytes(array), array, strict=True)

    def test_only_long_arrays_within_range_lose_precision(self):
        long = np.linspace(1, 2, 1000)
        self.assertLess(len(pack({"v": freeze(long)})), 4100)
        assert_allclose(through_bytes(long), long, rtol=1e-7)
        for exact in (long[:100], long * 1e-50, np.append(long, np.nan)):
            assert_array_equal(through_bytes(exact), exact)

    def test_objects_are_refused(self):
        for value in (object(), np.ones(2, complex), {None: 1}):
            with self.assertRaises(Unreplayable):
                freeze(value)

    def test_a_piece_may_span_precisions(self):
        packed = Packed(pack({"v": freeze([-2.0, -1.0, np.arange(300.0), 300.0])}))
        for start, size in ((0, 303), (1, 3), (300, 3)):
            packed.read(start, piece := np.empty(size))
            assert_array_equal(piece, np.arange(start, start + size) - 2)

    def test_released_tapes_keep_their_bytes_and_layout(self):
        tape = {"get_v 0": freeze({"x": np.array([1.0, 2.0])})}
        header = b'[["get_v 0", ["dict", [[["same", "x"], ["array", "float64"]]]], [[[2], 8]]]]\n'
        self.assertEqual(pack(tape), header + np.array([1, 2], "<f8").tobytes())
        self.assertEqual(layout(tape), "0ba6b7ce2d8f4e31")
