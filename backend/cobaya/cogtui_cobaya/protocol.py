"""The worker's side of the pipe: the greeting, then a reply to each request."""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
import traceback
from typing import TextIO

from .dispatch import Dispatcher
from .errors import explain
from .load import Info


def listen(requests: queue.Queue[str]) -> None:
    """Pass on requests, and end the process when the input closes, even in mid-call."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def serve(setup: Info, out: TextIO) -> None:
    try:
        dispatcher = Dispatcher(setup)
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
            reply = dispatcher.answer(request)
        except MemoryError:
            raise  # a fresh worker may manage the point
        except Exception as error:  # noqa: BLE001 - a model can raise anything
            reply = {"error": explain(error)}
        print(json.dumps({"id": request["id"], **reply}), file=out, flush=True)


def main() -> None:
    os.environ["COBAYA_NOMPI"] = "1"  # under srun, each worker would join one MPI job
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what Cobaya and the theory print goes to the log
    serve(json.loads(sys.argv[1]), replies)
