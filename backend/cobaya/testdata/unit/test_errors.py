import math
import unittest

from cogtui_cobaya.errors import EDGE, explain, failure, is_missing


def caught(action):
    try:
        action()
    except Exception as error:  # noqa: BLE001 - any is a case
        return error


def raised(error, cause=None):
    def action():
        raise error from cause

    return caught(action)


class CAMBParamRangeError(Exception):
    pass


class ErrorsTest(unittest.TestCase):
    def test_an_edge_says_that_it_is_one(self):
        for error in (
            raised(ValueError("w is outside the table")),
            raised(KeyError("wrapped"), CAMBParamRangeError("no such model")),
        ):
            self.assertTrue(failure(error, strict=False).startswith(EDGE))
            self.assertFalse(failure(error, strict=True).startswith(EDGE))

    def test_all_else_is_a_fault(self):
        for error in (
            raised(ValueError("integration exceeds its limit")),
            raised(KeyError("out of range")),
            caught(lambda: math.log(-1)),
            caught(lambda: [].pop(3)),
        ):
            self.assertFalse(failure(error, strict=False).startswith(EDGE), error)

    def test_a_missing_package_is_seen_through_a_wrapper(self):
        self.assertTrue(is_missing(raised(ValueError("cannot build"), ImportError("camb"))))
        self.assertFalse(is_missing(raised(ValueError("cannot build"))))

    def test_an_explanation_is_one_line(self):
        self.assertEqual(explain(ValueError("two\n lines")), "two lines")
        self.assertEqual(explain(OSError("gone")), "OSError: gone")
