"""The Python package, used as a notebook would. Run it as a script, so that its classes are in __main__."""

# ruff: noqa: RUF012 - Cobaya takes its options from class attributes

import json
import os
import signal
import sys
import tempfile
import unittest
from pathlib import Path

import cobaya
import cogtui
import numpy as np
from cobaya.likelihood import Likelihood
from cobaya.log import LoggedError
from cobaya.theory import Theory

WIDE = {"prior": {"min": -10, "max": 10}, "ref": {"dist": "norm", "loc": 0, "scale": 0.5}}


def gaussian(centre):
    """Return an input whose likelihood holds a generator, which nothing can pickle."""
    endless = (centre for _ in iter(int, 1))

    def loglike(x, y):
        return -((x - next(endless)) ** 2 + (y / 2) ** 2) / 2, {"total": x + y}

    return {
        "likelihood": {"mine": {"external": loglike, "output_params": ["total"]}},
        "params": {"x": WIDE, "y": WIDE, "total": None},
        "prior": {"pull": lambda y: -(y**2) / 8},
    }


class Dear(Theory):
    params = {"a": None, "b": None}
    speed = 0.3

    def calculate(self, state, want_derived=True, a=0.0, b=0.0):
        with open("calls", "a") as calls:
            calls.write(".")
        state["curve"] = np.sinh(a / 4) * 4 + b * np.linspace(-1, 1, 9)

    def get_curve(self):
        return self.current_state["curve"]


class Reader(Likelihood):
    speed = 1000

    def get_requirements(self):
        return {"curve": None}

    def logp(self, **_):
        return -float(np.sum(self.provider.get_curve() ** 2)) / 2


class NotebookTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def assert_posterior(self, result, **wanted):
        for name, (mean, sd) in wanted.items():
            got = result.params[name]
            limit = 4.5 / got["ess"] ** 0.5
            self.assertLess(abs(got["mean"] - mean), limit * sd, got)
            self.assertLess(abs(got["sd"] / sd - 1), limit, got)

    def test_a_closure(self):
        result = cogtui.run(gaussian(1), chains=2, seed=1, ess=300, quiet=True)
        self.assertEqual(
            (result.path, len(result.summary["chains"])), (os.path.abspath("runs/model"), 2)
        )
        self.assert_posterior(result, x=(1, 1), y=(0, 2**0.5), total=(1, 3**0.5))
        self.assertEqual([f for f in result.findings if f["alarm"]], [])
        self.assertIn("total", str(result))
        for seen in (result, result.preview):
            self.assertAlmostEqual(seen.getdist().mean("x"), seen.params["x"]["mean"])
        self.assertGreater(result.getdist(preview=True).numrows, result.getdist().numrows)
        self.assertIsNone(result.best_fit)
        self.assertAlmostEqual(result.bestfit()["params"]["x"], 1, delta=0.05)
        self.assertAlmostEqual(result.best_fit["params"]["x"], 1, delta=0.05)

        with self.assertRaisesRegex(cogtui.Error, "likelihood.mine.external exists only in"):
            cogtui.load("runs/model").bestfit()
        with self.assertRaisesRegex(cogtui.Error, "ln L at its saved point"):
            cogtui.run(gaussian(3), ess=900, resume=True, quiet=True)
        with self.assertRaisesRegex(cogtui.Error, "no run at"):
            cogtui.load("nowhere")

    def test_a_dear_theory_is_replayed_in_the_calls_of_a_file(self):
        info = {
            "theory": {"dear": Dear},
            "likelihood": {"reader": Reader},
            "params": {"a": WIDE, "b": WIDE},
            "sampler": {"cogtui": {"measure_speeds": False, "ess": 100, "chains": 2, "seed": 1}},
        }
        module = {"python_path": os.path.dirname(os.path.abspath(__file__))}
        named = {
            "theory": {"test_notebook.Dear": module},
            "likelihood": {"test_notebook.Reader": module},
        }
        Path("dear.json").write_text(json.dumps({**info, **named}, indent="\t"))
        calls = []
        for model in (info, "dear.json"):
            result = cogtui.run(model, quiet=True)
            events = Path(result.path, "events.jsonl").read_text()
            self.assertEqual(
                [part["replayed"] for part in result.summary["likelihoods"]], [True], events
            )
            self.assert_posterior(result, a=(0, 1 / 3), b=(0, 3.75**-0.5))
            calls.append(os.path.getsize("calls") - sum(calls))
        print("calls of the dictionary and of the file:", *calls)
        self.assertLess(calls[0], 2 * calls[1])

    def test_new_processes_must_find_the_same_model(self):
        scale = 2.0
        info = {"likelihood": {"f": lambda x: -((x / scale) ** 2) / 2}, "params": {"x": WIDE}}
        self.assert_posterior(
            cogtui.run(info, ess=100, chains=2, seed=1, fork=False, quiet=True), x=(0, 2)
        )
        with self.assertRaisesRegex(cogtui.Error, "cannot be sent to new processes"):
            cogtui.run(gaussian(1), fork=False)

        Path("tuned.py").write_text("SHIFT = 0\ndef loglike(x): return SHIFT - x * x\n")
        sys.path.append(os.getcwd())
        import tuned

        tuned.SHIFT = 5
        with self.assertRaisesRegex(cogtui.Error, "depends on more than its input"):
            cogtui.run({**info, "likelihood": {"f": tuned.loglike}}, fork=False, quiet=True)

    def test_the_sampler_needs_no_output(self):
        options = {"Rminus1_stop": 0.05, "chains": 2, "seed": 1, "max_samples": np.inf}
        options.update(covmat=np.eye(2), covmat_params=["x", "y"], learn_proposal=True)
        _, sampler = cobaya.run({**gaussian(1), "sampler": {"cogtui": options}})
        products = sampler.products()
        sample, result = products["sample"], products["result"]
        self.assertIn("stop.r_minus_1 = 0.05", result.summary["message"])
        self.assertTrue(sampler.converged)
        self.assertEqual(sample["weight"].sum(), result.summary["samples"])
        self.assertEqual(products["progress"]["N"].iloc[-1], len(sample))
        np.testing.assert_allclose(sample["minuslogprior__pull"], sample["y"] ** 2 / 8)
        np.testing.assert_allclose(sample["minuslogprior__0"], np.log(400))
        np.testing.assert_allclose(sample["total"], sample["x"] + sample["y"])
        mean = sampler.products(to_getdist=True)["sample"].mean("x")
        self.assertAlmostEqual(mean, result.params["x"]["mean"])
        self.assertAlmostEqual(len(sampler.samples(skip_samples=0.5)), len(sample) / 2, delta=1)
        self.assertEqual(os.listdir(), [])

    def test_the_sampler_stops_at_ctrl_c_and_resumes(self):
        def info(**options):
            sampler = {"cogtui": {"chains": 2, "seed": 1, "output_every": "0s", **options}}
            model = {
                "likelihood": {"f": lambda x, y: -x * x - y * y},
                "params": {"x": WIDE, "y": WIDE},
            }
            return {**model, "sampler": sampler, "output": "chains/x"}

        def interrupt(sampler):
            if len(sampler.collection) > 20:
                signal.raise_signal(signal.SIGINT)

        def rows():
            return sum(len(np.loadtxt(path, ndmin=2)) for path in Path("chains").glob("x.?.txt"))

        def state():
            return cobaya.yaml.yaml_load_file("chains/x.checkpoint")["sampler"]["cogtui"]

        with self.assertRaises(KeyboardInterrupt), self.assertLogs("cogtui") as said:
            cobaya.run(info(ess=1e6, callback_function=interrupt))
        self.assertIn("cogtui attach chains/x.cogtui", "".join(said.output))
        stopped, before = cogtui.load("chains/x.cogtui").summary, rows()
        self.assertEqual((stopped["state"], state()["converged"]), ("stopped", False))
        self.assertGreater(before, 20)

        with self.assertRaisesRegex(LoggedError, "Delete the previous output"):
            cobaya.run(info(ess=100))
        cobaya.run(info(ess=100 + (stopped["least_ess"] or 0)), resume=True)
        self.assertIn("resumed", Path("chains/x.cogtui/events.jsonl").read_text())
        self.assertTrue(state()["converged"] and 0 < state()["Rminus1_last"] < 1, state())
        self.assertEqual(np.loadtxt("chains/x.covmat").shape, (2, 2))

        cobaya.run(info(max_samples=10, chains=1), force=True)
        self.assertLess(rows(), before)
        self.assertFalse(state()["converged"])

    @unittest.skipIf(sys.platform != "linux", "only Linux binds threads")
    def test_workers_are_not_pinned(self):
        """The test runs under OMP_PROC_BIND, so CAMB's OpenMP pins this thread as it loads."""
        cpus = os.sched_getaffinity(0)
        self.addCleanup(os.sched_setaffinity, 0, cpus)
        import camb

        params = camb.set_params(H0=67)
        camb.get_background(params)  # it leaves a pool of threads, which no fork has
        self.assertEqual(len(os.sched_getaffinity(0)), 1)

        seen = []

        def loglike(x):
            seen or seen.append(camb.get_background(params))
            return -x * x, {"cpus": len(os.sched_getaffinity(0))}

        info = {
            "likelihood": {"f": {"external": loglike, "output_params": ["cpus"]}},
            "params": {"x": WIDE, "cpus": None},
        }
        settings = {"stop.accepted": 5, "sampler": {"method": "paper", "anneal_steps": 0}}
        result = cogtui.run(info, chains=2, settings=settings, quiet=True)
        self.assertEqual(result.params["cpus"]["mean"], len(cpus))
        self.assertEqual(len(os.sched_getaffinity(0)), 1)


if __name__ == "__main__":
    unittest.main()
