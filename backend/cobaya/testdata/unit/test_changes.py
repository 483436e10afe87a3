import copy
import unittest

from cogtui_cobaya.changes import apply, differences

SHARED = {"prior": {"min": 0, "max": 1}, "latex": "x", "drop": True}
INFO = {
    "likelihood": {"sn.union3": None, "bao.desi": {"speed": 1}, "f": "lambda a: 0"},
    "theory": {"camb": {"extra_args": {"nnu": 3}}},
    "params": {"a": SHARED, "b": SHARED, "mnu": 0.06, "c": [0, 1, 0.5, 0.1, 0.2], "age": None},
}


def changed(*changes):
    info = copy.deepcopy(INFO)
    for change in changes:
        apply(info, change)
    return info


class ChangesTest(unittest.TestCase):
    def test_parameters(self):
        params = changed("params.a=1e-3", "params.mnu.prior={min: 0, max: 1}", "params.c.ref=0.3")[
            "params"
        ]
        self.assertEqual(params["a"], {"drop": True, "latex": "x", "value": 0.001})
        self.assertEqual(params["mnu"], {"prior": {"min": 0, "max": 1}})
        self.assertEqual(params["c"], {"prior": [0, 1], "ref": 0.3, "proposal": 0.2})

    def test_a_block_that_serves_twice_changes_once(self):
        self.assertEqual(differences(INFO, changed("params.a.prior.max=2")), ["params.a.prior.max"])

    def test_names_with_dots(self):
        info = changed(
            "likelihood.sn.union3=false", "likelihood.bao.desi.speed=2", "likelihood.H0.riess="
        )
        self.assertEqual(
            info["likelihood"], {"bao.desi": {"speed": 2}, "f": "lambda a: 0", "H0.riess": None}
        )

    def test_text_and_options(self):
        info = changed("prior.cut=lambda a: 0 if a else -np.inf", "theory.camb.extra_args.on=false")
        self.assertEqual(info["prior"], {"cut": "lambda a: 0 if a else -np.inf"})
        self.assertEqual(info["theory"]["camb"]["extra_args"], {"nnu": 3, "on": False})

    def test_a_misspelt_name_cannot_be_dropped(self):
        with self.assertRaisesRegex(ValueError, "did you mean sn.union3"):
            changed("likelihood.sn.union=false")

    def test_differences_are_those_of_the_posterior(self):
        cosmetic = changed(
            "params.a.latex=y", "params.c.ref=0", "likelihood.bao.desi.speed=9", "params.mnu=0.06"
        )
        self.assertEqual(differences(INFO, cosmetic), [])
        other = changed(
            "params.age=false", "likelihood.f=lambda a: 1", "theory.camb.extra_args.nnu=4"
        )
        self.assertEqual(
            differences(INFO, other), ["params.age", "likelihood.f", "theory.camb.extra_args.nnu"]
        )
