"""Runs nautilus, or one chain of Cobaya's MCMC, on a posterior that cogtui evaluates.

It speaks the worker protocol with the roles turned round. The first request sets the run up. Each
reply asks for a point, and the next request gives ln posterior there. The last reply has the rows.
"""

from __future__ import annotations

import importlib
import json
import math
import os
import sys
import time
from typing import Any

Message = dict[str, Any]

FAST_STEPS = 4  # oversampling of the fast block, or steps of dragging for each of its parameters
# With its defaults, 2,000 and 4, nautilus takes many minutes for each run.
LIVE_POINTS = 500
NETWORKS = 2
MOST_NUMBERS = 600_000  # in a reply, whose line may be 16 MiB long


class Spent(BaseException):
    """The run has made its slow calls. Cobaya would take an Exception for a failed point."""


class Link:
    def __init__(self) -> None:
        self.replies = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)
        self.request: Message = {}
        self.began = 0.0  # CPU seconds at the first call, which leaves out the imports
        self.send({"protocol": 1})

    def send(self, message: Message) -> None:
        print(json.dumps(message), file=self.replies, flush=True)
        line = sys.stdin.readline()
        if not line:
            os._exit(0)
        self.request = json.loads(line)

    def reply(self, **fields: Any) -> None:
        self.send({"id": self.request["id"], **fields})

    def ask(self, point: list[float], current: list[float] | None = None) -> float:
        self.began = self.began or time.process_time()
        self.reply(point=point, current=current)
        value = self.request["log_post"]
        return -math.inf if value is None else float(value)


def cobaya(link: Link) -> Message:
    setup = link.request
    names = [f"p{i}" for i in range(len(setup["start"]))]
    seen: dict[tuple[float, ...], list[float]] = {}
    mcmc: Any = None

    def log_post(**params: float) -> float:
        point = [params[name] for name in names]
        current = list(mcmc.current_point.values) if mcmc else None
        value = link.ask(point, current)
        if link.request["stop"]:
            raise Spent
        seen[tuple(point)] = [link.request["slow_calls"], value]
        return value

    model = importlib.import_module("cobaya").get_model(
        {
            "likelihood": {"cogtui": {"external": log_post, "input_params": names}},
            # The true prior is part of what cogtui returns.
            "params": {
                name: {"prior": {"min": -1e30, "max": 1e30}, "ref": start}
                for name, start in zip(names, setup["start"])
            },
        }
    )
    fast = [name for name, is_fast in zip(names, setup["fast"]) if is_fast]
    slow = [name for name in names if name not in fast]
    steps = setup.get("fast_steps", FAST_STEPS)
    options = {
        "covmat": importlib.import_module("numpy").array(setup["covariance"]),
        "covmat_params": names,
        "learn_proposal": not setup["known"],
        # Without this it would wait for a convergence that its first proposal cannot bring.
        "learn_proposal_Rminus1_max": 30.0,
        "blocking": [[1, slow], [steps, fast]] if fast else [[1, slow]],
        "drag": setup["drag"],
        "oversample_thin": False,
        "measure_speeds": False,
        "Rminus1_stop": 0.0,
        "max_tries": math.inf,
        "seed": setup["seed"],
    }
    mcmc = importlib.import_module("cobaya.sampler").get_sampler({"mcmc": options}, model)
    try:
        mcmc.run()
    except Spent:
        pass
    rows = mcmc.collection.data[["weight", *names]].to_numpy().tolist()
    return {"rows": thinned([[row[0], *seen[tuple(row[1:])], *row[1:]] for row in rows])}


def thinned(rows: list[list[float]]) -> list[list[float]]:
    """Returns a chain with only every so many steps, if it would not fit in one reply."""
    if sum(map(len, rows)) <= MOST_NUMBERS:
        return rows
    every = math.ceil(sum(row[0] * len(row) for row in rows) / MOST_NUMBERS)
    kept, steps = [], 0.0
    for weight, *rest in rows:
        if count := (steps + weight) // every - steps // every:
            kept.append([count, *rest])
        steps += weight
    return kept


def nautilus(link: Link) -> Message:
    """The prior is the unit cube, and the requests give ln L."""
    setup = link.request
    sampler = importlib.import_module("nautilus").Sampler(
        lambda unit: unit,
        lambda x: link.ask(x.tolist()),
        n_dim=setup["dim"],
        n_live=LIVE_POINTS,
        n_networks=NETWORKS,
        periodic=setup["periodic"],
        seed=setup["seed"],
    )
    finished = sampler.run(n_like_max=setup["calls"])
    points, log_weights, log_likes = sampler.posterior()
    rows = [
        [math.exp(log_weight), 0, log_like, *x]
        for x, log_weight, log_like in zip(points.tolist(), log_weights, log_likes)
        if log_weight > -50
    ]
    return {"rows": rows, "finished": bool(finished), "ess": sampler.n_eff, "log_z": sampler.log_z}


def main() -> None:
    link, name = Link(), sys.argv[1]
    try:
        result = {"cobaya": cobaya, "nautilus": nautilus}[name](link)
    except Exception as error:  # noqa: BLE001 (whatever the sampler raises goes to the user)
        link.reply(error=f"{name}: {error!r}")
    else:
        link.reply(seconds=time.process_time() - link.began, **result)


main()
