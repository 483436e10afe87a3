"""Run cogtui's CAMB worker at the training points, saving one file for each.

Usage: python collect.py FOLDER COUNT [WORKERS]

Points that FOLDER already holds are skipped, so it can be interrupted and started again.
"""

from __future__ import annotations

import base64
import itertools
import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from design import NAMES, TRUTH, Array, points

WORKER = Path(__file__).resolve().parents[2] / "camb" / "worker.py"
LMAX = 2100
TILTS = [0.7, 0.85, 1.0, 1.15, 1.3]


def params(point: Array) -> dict[str, float]:
    return {**dict(zip(NAMES, map(float, point), strict=True)), "n_s": 1.0, "A_s": 25.0}


def decode(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text), dtype="<f8")


class Worker(threading.local):
    """A CAMB worker for each thread, started again whenever CAMB ends it."""

    process: subprocess.Popen[str] | None = None

    def call(self, point: Array) -> dict[str, Any]:
        fresh = self.process is None
        if self.process is None:
            model = {"params": params(TRUTH), "lmax": LMAX, "curved": True, "derived": ["tau"]}
            command = [sys.executable, str(WORKER), json.dumps(model)]
            pipe, env = subprocess.PIPE, {**os.environ, "OMP_NUM_THREADS": "1"}
            self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=env, text=True)
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        if fresh and "error" in (greeting := json.loads(self.process.stdout.readline())):
            raise RuntimeError(greeting["error"])
        request = {"id": 1, "slot": 0, "params": params(point), "tilts": TILTS}
        print(json.dumps(request), file=self.process.stdin, flush=True)
        if line := self.process.stdout.readline():
            return dict(json.loads(line))
        self.process.wait()
        self.process = None
        return {"error": "CAMB ended the process"}


def collect(worker: Worker, path: Path, region: str, point: Array) -> None:
    start = time.monotonic()
    reply = worker.call(point)
    saved: dict[str, Any] = {"region": region, "point": point}
    if "error" in reply:
        saved["error"] = reply["error"]
    else:
        saved["tau"] = reply["derived"]["tau"]
        saved["offset"] = decode(reply["offset"])
        saved["shapes"] = [decode(shape) for shape in reply["shapes"]]
    with path.with_suffix(".part").open("wb") as file:
        np.savez(file, **saved)
    path.with_suffix(".part").rename(path)
    took = time.monotonic() - start
    print(path.stem, region, point.round(4), f"{took:.1f} s", saved.get("error", ""), flush=True)


def main(folder: Path, count: int, workers: int = 2) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    worker = Worker()
    with ThreadPoolExecutor(workers) as pool:
        jobs = [
            pool.submit(collect, worker, path, region, point)
            for index, (region, point) in enumerate(itertools.islice(points(), count))
            if not (path := folder / f"{index:04}.npz").exists()
        ]
        for job in jobs:
            job.result()


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
