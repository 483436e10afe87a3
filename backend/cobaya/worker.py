"""cogtui's Cobaya worker: the posterior of an input file, one JSON object a line.

The only argument is JSON: {"file": PATH, "sum": SHA256, "fast": NAMES or null}. The worker
greets with {"protocol": 1}, adding "error" if Cobaya cannot build the model, and answers

    {"id": 7, "describe": true}           with the parameters, their priors and their speeds
    {"id": 7, "point": [...], "slot": 0}  with the log posterior and the derived parameters
"""

from __future__ import annotations

import hashlib
import importlib
import json
import math
import numbers
import os
import queue
import sys
import threading
import traceback
from typing import Any, TextIO

Info = dict[str, Any]

SETUP: Info = json.loads(sys.argv[1])
MODEL_BLOCKS = ("params", "likelihood", "prior", "theory", "auto_params")
OUTPUT_KEYS = ("output", "resume", "force", "post", "minimize", "test", "stop_at_error")
SAMPLER_KEYS = ("covmat", "covmat_params", "blocking", "measure_speeds")
ROUND_TRIP = 1e-4  # seconds that a call takes even when every component is cached
TIMED_POINTS = 2


def read_input() -> Info:
    with open(SETUP["file"], "rb") as file:
        raw = file.read()
    text = raw.decode(json.detect_encoding(raw), errors="replace").replace("\xa0", " ")
    info = importlib.import_module("cobaya.yaml").yaml_load_file(SETUP["file"], text)
    if not isinstance(info, dict) or "likelihood" not in info:
        raise ValueError("it has no likelihood block")
    return info


def build(info: Info) -> Any:
    """Build the model from the working folder, as Cobaya would, or else from the file's."""
    get_model = importlib.import_module("cobaya").get_model
    wanted = {key: info[key] for key in (*MODEL_BLOCKS, "packages_path", "debug") if key in info}
    home = os.path.dirname(SETUP["file"])
    sys.path[:1] = [os.getcwd(), home]
    try:
        return get_model(wanted)
    except Exception:
        if os.path.samefile(home, "."):
            raise
    os.chdir(home)
    return get_model(wanted)


def scalar(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def describe_prior(pdf: Any) -> Info:
    low, high = map(float, pdf.support())
    prior: Info = {"min": low, "max": high}
    if pdf.dist.name == "norm":
        prior["normal"] = [float(pdf.mean()), float(pdf.std())]
    elif pdf.dist.name != "uniform":
        z = [step / 20 for step in range(-120, 121)]
        tails = [math.erfc(abs(value) / math.sqrt(2)) / 2 for value in z]
        x = [*pdf.ppf(tails[:120]), *pdf.isf(tails[120:])]
        rows = [row for row in zip(z, x, pdf.pdf(x), strict=True) if math.isfinite(sum(row))]
        prior["table"] = {
            key: [row[i] for row in rows] for i, key in enumerate(("z", "x", "density"))
        }
    return prior


def scale(pdf: Any) -> float:
    """Return the half-width of the central 68%, which every distribution has."""
    return float(pdf.ppf(0.8413) - pdf.ppf(0.1587)) / 2


class Problem:
    """A model, and what keeps its slow results at hand."""

    def __init__(self) -> None:
        self.info = read_input()
        blocks = json.dumps([self.info.get(key) for key in MODEL_BLOCKS], default=str)
        self.sum = hashlib.sha256(blocks.encode()).hexdigest()
        if SETUP.get("sum", self.sum) != self.sum:
            raise ValueError("its model has changed since the run began")
        self.model = build(self.info)
        self.names: list[str] = list(self.model.parameterization.sampled_params())
        if not self.names:
            raise ValueError("it samples no parameter")
        self.components: list[Any] = self.model.components
        for component in self.components:
            component.stop_at_error = True  # so that we hear why a point failed
        self.model.set_cache_size(3)  # one result for each slot, and a new one
        self.slots: dict[int, list[tuple[Any, Info]]] = {}
        fast = self.touched(SETUP["fast"] or [])
        self.slow = [c for c in self.touched(self.names) if c not in fast]

    def touched(self, names: list[str]) -> list[Any]:
        """Return the components that must run again when these parameters change."""
        if unknown := [name for name in names if name not in self.names]:
            raise ValueError(f"backend.fast names {unknown[0]}, which is not sampled")
        reach = self.model.sampled_dependence
        return [c for c in self.components if any(c in reach[name] for name in names)]

    def evaluate(self, point: list[float], slot: int) -> Info:
        # Cobaya forgets the least recently used result, which after a few rejected proposals
        # would be the one at the chain's own point.
        for kept in self.slots.values():
            for component, state in kept:
                others = [other for other in component._states if other is not state]
                component._states.clear()
                component._states.extend([state, *others[:2]])
        before = [state for component in self.slow for state in component._states]
        result = self.model.logposterior(point, cached=True)
        now = [(c, c._states[0]) for c in self.slow if c._states]
        slow = any(all(state is not old for old in before) for _, state in now)
        logpost = float(result.logpost)
        reply: Info = {"logpost": logpost, "slow": slow if self.slow else None}
        if logpost > -math.inf:
            self.slots[slot] = now
            chi2 = [-2 * float(loglike) for loglike in result.loglikes]
            reply["derived"] = [*map(scalar, result.derived), *chi2, sum(chi2)]
        elif result.logprior > -math.inf and not slow:
            reply["slow"] = None  # a component that gave up leaves no result to count
        return reply

    def sampler_block(self) -> tuple[str, Info]:
        block = self.info.get("sampler") or {}
        name = block if isinstance(block, str) else next(iter(block), "")
        return name, (block.get(name) if isinstance(block, dict) else None) or {}

    def try_out(self, points: int) -> None:
        """Evaluate the model near its reference point, to time it and to see that it works."""
        random = importlib.import_module("numpy.random").default_rng(0)
        widths = self.model.parameterization.get_sampled_params_proposals()
        why, errors = "the likelihood is zero", 0
        for _ in range(200):
            point = self.model.prior.reference(
                max_tries=1000,
                random_state=random,
                ignore_fixed=True,
                warn_if_no_ref=False,
                override_std=widths,
            )
            try:
                points -= self.model.logposterior(point, cached=False).logpost > -math.inf
            except Exception as error:  # noqa: BLE001 - a model can raise anything
                why, errors = explain(error), errors + 1
            if points == 0:
                return
            if errors == 20:
                break
        raise ValueError(f"the model fails near its reference point: {why}")

    def split(self) -> tuple[list[str], float]:
        """Return the fast parameters, and the cost of a fast call with a slow one as the unit."""
        options = self.sampler_block()[1]
        fast = SETUP["fast"]
        if fast is None and options.get("measure_speeds", True):
            self.model.set_timing_on(True)
            self.try_out(1 + TIMED_POINTS)  # the timers leave out the first
            seconds = {c: c.timer.get_time_avg() or 0.0 for c in self.components}
        else:
            self.try_out(1)
            slowest = min((c.get_speed() for c in self.components if c.get_speed() > 0), default=1)
            seconds = {c: 1 / max(c.get_speed(), slowest) for c in self.components}

        def cost(names: list[str]) -> float:
            return ROUND_TRIP + float(sum(seconds[c] for c in self.touched(names)))

        if fast is None and options.get("blocking"):
            least = min(factor for factor, _ in options["blocking"])
            quick = [block for factor, block in options["blocking"] if factor > least]
            fast = [name for name in self.names if any(name in block for block in quick)]
        if fast is None:
            order = sorted(self.names, key=lambda name: cost([name]))
            gains = {n: cost([order[n]]) / cost(order[:n]) for n in range(1, len(order))}
            best = max(gains, key=lambda n: gains[n], default=0)
            fast = order[:best] if best and gains[best] >= 2 else []
        return fast, float(f"{cost(fast) / cost(self.names):.1g}")

    def describe_param(self, i: int) -> Info:
        name, pdf, ref = self.names[i], self.model.prior.pdf[i], self.model.prior.ref_pdf[i]
        param = {"name": name, **describe_prior(pdf)}
        if isinstance(ref, numbers.Real):
            start, spread = float(pdf.median() if math.isnan(ref) else ref), 0.0
        else:
            start, spread = float(ref.median()), scale(ref)
        if not param["min"] <= start <= param["max"]:
            if not spread:
                raise ValueError(f"the ref of {name} is {start}, outside its prior")
            start = float(pdf.ppf(0.001 if start < param["min"] else 0.999))
        proposal = self.model.parameterization.get_sampled_params_proposals()[name]
        return param | {
            "start": start,
            "spread": spread,
            "width": proposal or spread or scale(pdf) / 3,
        }

    def covariance(self) -> Info:
        options = self.sampler_block()[1]
        covmat = options.get("covmat")
        if covmat is None or covmat == "auto":
            return {}
        if isinstance(covmat, str):
            path = covmat.replace("{packages_path}", self.info.get("packages_path") or "")
            beside = os.path.join(os.path.dirname(SETUP["file"]), path)
            return {"covmat": os.path.abspath(path if os.path.exists(path) else beside)}
        names = options.get("covmat_params") or []
        if len(covmat) != len(names) or any(len(row) != len(names) for row in covmat):
            raise ValueError("covmat must be square, with a name in covmat_params for each row")
        return {"covariance": {"names": names, "matrix": [list(map(float, r)) for r in covmat]}}

    def notes(self, fast: list[str]) -> list[str]:
        name, options = self.sampler_block()
        used = [key for key in options if key in SAMPLER_KEYS and options[key] != "auto"]
        ignored = [key for key in options if key not in used]
        notes = []
        if name:
            notes.append(
                f"cogtui samples in place of Cobaya's {name}. Of that block it uses: "
                f"{', '.join(used) or 'nothing'}; it ignores: {', '.join(ignored) or 'nothing'}."
            )
        if keys := [key for key in OUTPUT_KEYS if key in self.info]:
            notes.append(f"Also ignored: {', '.join(keys)}. --out names the run directory.")
        return [*notes, f"Fast parameters: {', '.join(fast) or 'none'}."]

    def describe(self) -> Info:
        fast, fast_cost = self.split()
        parameterization = self.model.parameterization
        labels = parameterization.labels()
        derived = [(name, labels[name]) for name in parameterization.derived_params()]
        for name in self.model.likelihood:
            derived.append((f"chi2__{name}", r"\chi^2_{\rm " + name.replace("_", r"\_") + "}"))
        derived.append(("chi2", r"\chi^2"))
        pinned = {name: scalar(v) for name, v in parameterization.constant_params().items()}
        versions = [f"Cobaya {importlib.import_module('cobaya').__version__}"]
        for name, theory in self.model.theory.items():
            if version := theory.get_version():
                versions.append(f"{name} {version}")
        return {
            "params": [
                self.describe_param(i) | {"label": labels[n]} for i, n in enumerate(self.names)
            ],
            "derived": [{"name": name, "label": label} for name, label in derived],
            "fixed": {name: value for name, value in pinned.items() if math.isfinite(value)},
            "fast": fast,
            "fast_cost": fast_cost,
            "versions": ", ".join(versions),
            "sum": self.sum,
            "notes": self.notes(fast),
            **self.covariance(),
        }


def explain(error: BaseException) -> str:
    text = " ".join(str(error).split())
    plain = type(error).__name__ in ("ValueError", "LoggedError", "InputSyntaxError")
    return text if text and plain else f"{type(error).__name__}: {text}"


def listen(requests: queue.Queue[str]) -> None:
    """Pass on requests, and end the process when the input closes, even in mid-call."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def serve(out: TextIO) -> None:
    try:
        problem = Problem()
    except Exception as error:  # noqa: BLE001 - a model can raise anything
        traceback.print_exc()
        why = f"Cobaya cannot build the model in {sys.executable}: {explain(error)}"
        if isinstance(error, ImportError):
            why += "; set backend.python to a Python that has the model's packages"
        print(json.dumps({"protocol": 1, "error": why}), file=out, flush=True)
        return
    print(json.dumps({"protocol": 1}), file=out, flush=True)

    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=listen, args=(requests,), daemon=True).start()
    for request in map(json.loads, iter(requests.get, None)):
        try:
            if "describe" in request:
                reply = problem.describe()
            else:
                reply = problem.evaluate(request["point"], request["slot"])
        except MemoryError:
            raise  # a fresh worker may manage the point
        except Exception as error:  # noqa: BLE001 - a model can raise anything
            reply = {"error": explain(error)}
        print(json.dumps({"id": request["id"], **reply}), file=out, flush=True)


if __name__ == "__main__":
    os.environ["COBAYA_NOMPI"] = "1"  # under srun, each worker would join one MPI job
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what Cobaya and the theory print goes to the log
    serve(replies)
