import base64
import json
import logging
import os
import sys
import tempfile
import unittest
from unittest import mock

import cobaya

from cogtui_cobaya.dispatch import Dispatcher


class Local(Dispatcher):
    """An understudy in this process."""

    def __init__(self, setup):
        super().__init__({**setup, "understudy": True})

    def close(self):
        pass


class PlanTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())  # a model that fails is tried from its own folder
        self.file = os.path.join(folder.name, "model.yaml")
        logging.disable(logging.WARNING)
        self.addCleanup(logging.disable, logging.NOTSET)
        for patch in (
            mock.patch("cogtui_cobaya.plan.Understudy", Local),
            mock.patch.object(sys, "path", [sys.path[0], *sys.path]),
        ):
            patch.start()
            self.addCleanup(patch.stop)

    def describe(self, habit="", speeds=(1, 1000), replay=None, stage=None, **a):
        theory, reader = [{"speed": speed} for speed in speeds] if speeds else ({}, {})
        model = {
            "theory": {"toy.Toy": {"habit": habit, "input_params": ["a"], **theory}},
            "likelihood": {"toy.Reader": {"input_params": ["n"], **reader}},
            "params": {name: {"prior": {"min": -1, "max": 1}, "ref": 0} for name in "an"},
            "sampler": {"mcmc": {"measure_speeds": not speeds}},
        }
        model["params"]["a"].update(a)
        if stage:
            model["theory"]["toy.Wrapper"] = {"speed": stage}
            model["likelihood"] = {"toy.Unwrapper": model["likelihood"]["toy.Reader"]}
        with open(self.file, "w") as file:
            json.dump(model, file)
        self.setup = {"file": self.file, "fast": None, "replay": replay}
        self.worker = Dispatcher(self.setup)
        return self.worker.answer({"describe": True})

    def tapes(self, replay):
        worker = Dispatcher({**self.setup, "plan": replay["plan"], "family": replay["family"]})
        replies = [worker.answer({"point": [a, 0], "slot": 0, "tape": True}) for a in (0.1, 0.2)]
        return [reply.get("tape") for reply in replies]

    def test_replay_must_pay_unless_it_is_asked_for(self):
        self.assertEqual(self.describe()["replay"]["inputs"], [0])
        for speeds in ((10, 1000), (1, 10)):
            self.assertNotIn("replay", self.describe(speeds=speeds))
            self.assertIn("replay", self.describe(speeds=speeds, replay=True))
        self.assertNotIn("replay", self.describe(replay=False))

    def test_a_cheap_stage_that_hands_on_an_object_runs_on_the_tape(self):
        for speed, wanted in ((100, None), (100, True), (5, True)):
            replay = self.describe(stage=speed, replay=wanted)["replay"]
            self.assertEqual((replay["plan"]["fitted"], replay["stuck"]), (["toy.Toy"], []))
            self.assertAlmostEqual(replay["cheap"], 1 / speed, delta=0.002)
        for speed in (5, 0.5):
            self.assertNotIn("replay", self.describe(stage=speed))

    def test_a_theory_that_sleeps_is_dear(self):
        described = self.describe("sleeps", speeds=None)
        self.assertEqual(described["fast"], ["n"])
        self.assertGreater(described["replay"]["slow"], 0.2)
        self.assertNotIn("replay", self.describe(speeds=None))

    @unittest.skipIf(cobaya.__version__ < "3.6", "Cobaya has no periodic parameters")
    def test_a_periodic_parameter_is_no_obstacle(self):
        self.assertIn("replay", self.describe(periodic=True))

    def test_a_moving_lmax_is_replayed(self):
        tapes = self.tapes(self.describe("lmax")["replay"])
        self.assertEqual(len({len(base64.b64decode(tape)) for tape in tapes}), 2)

    def test_a_bare_array_of_changing_size_is_not(self):
        self.assertIn("changing size", self.describe("grows", replay=True)["unreplayed"])
        self.assertEqual(self.tapes({**self.describe()["replay"], "family": "other"}), [None, None])

    def test_one_more_call_shows_whether_the_model_repeats_itself(self):
        self.assertEqual(self.describe()["scatter"], 0)
        self.assertEqual(self.describe("drifts", replay=False)["scatter"], 2**2 - 1**2)
        self.assertEqual(self.worker.problem.model.theory["toy.Toy"].calls, 2)
