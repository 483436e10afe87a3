"""The worker's side of the pipe: the greeting, then a reply to each request."""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
from typing import BinaryIO

from .chains import Exporter
from .dispatch import Dispatcher
from .errors import failure, refusal
from .load import Info, Lend, Problem
from .score import Scorer


def listen(pipe: int, requests: queue.SimpleQueue[bytes]) -> None:
    """Pass on requests, and end the process when the input closes, even in mid-call.

    It reads without a file object, whose lock would stay held for ever in a forked child.
    """
    pieces: list[bytes] = []  # a line of tapes has hundreds
    while chunk := os.read(pipe, 1 << 16):
        *ends, rest = chunk.split(b"\n")
        for end in ends:
            requests.put(b"".join([*pieces, end, b"\n"]))
            pieces = []
        pieces.append(rest)
    os._exit(0)


def encode(message: Info) -> bytes:
    return json.dumps(message).encode() + b"\n"


def send(out: BinaryIO, line: bytes) -> None:
    out.write(line)
    out.flush()


def server_for(setup: Info, lend: Lend) -> Scorer | Exporter | Dispatcher:
    if "export" in setup:
        return Exporter(Problem(setup))
    return Scorer(setup) if "values" in setup else Dispatcher(setup, lend)


def serve(setup: Info, lend: Lend, requests: queue.SimpleQueue[bytes], out: BinaryIO) -> None:
    try:
        server = server_for(setup, lend)
    except Exception as error:  # noqa: BLE001 - a model can raise anything
        why = refusal(error, f"Cobaya cannot build the model in {sys.executable}: ")
        send(out, encode({"protocol": 1, "error": why}))
        return
    send(out, encode({"protocol": 1}))

    pid = os.getpid()
    for line in iter(requests.get, None):
        if isinstance(server, Dispatcher) and (relayed := server.forward(line)):
            send(out, relayed)
            continue
        request = json.loads(line)
        try:
            reply = server.answer(request)
        except MemoryError:
            raise  # a fresh worker may manage the point
        except Exception as error:  # noqa: BLE001 - a model can raise anything
            strict = server.problem.strict
            reply = {"error": failure(error, strict) if "point" in request else refusal(error)}
        if os.getpid() != pid:
            os._exit(1)  # a child that the model forked has strayed out of it
        send(out, encode({"id": request["id"], **reply}))


def main(lend: Lend = None) -> None:
    os.environ["COBAYA_NOMPI"] = "1"  # under srun, each worker would join one MPI job
    # The pipes move out of the model's reach: it reads nothing, and what it prints goes to the log.
    pipe, replies = os.dup(0), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=listen, args=(pipe, requests), daemon=True).start()
    setup = {**json.loads(sys.argv[1]), "folder": os.getcwd()}  # building a model may leave it
    serve(setup, lend, requests, replies)
