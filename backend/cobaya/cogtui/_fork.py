"""Forks workers from this process, so that they have all that it has."""

from __future__ import annotations

import array
import contextlib
import faulthandler
import gc
import importlib
import json
import logging
import os
import select
import signal
import socket
import sys
import threading
import traceback
import warnings
from typing import Any, Callable, Iterator, NoReturn

from cogtui_cobaya import protocol

from ._threads import limit_threads

STACK = 512 << 20  # bytes of address space, since Fortran keeps its arrays there


def fork(task: Callable[[], object]) -> int:
    """Do a task in a child, which never returns into this process's code."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of threads, which a notebook has
        pid = os.fork()
    if pid:
        return pid
    try:
        task()
    except BaseException:  # noqa: BLE001 - the worker's log gets it
        traceback.print_exc()
    os._exit(1)


@contextlib.contextmanager
def forking(path: str, model: Any) -> Iterator[None]:
    """Answer each stand-in that connects to a socket with a fork of this process as it now is."""
    listener = socket.socket(socket.AF_UNIX)
    lifeline, held = socket.socketpair()
    with listener, lifeline, held:
        listener.bind(path)
        listener.listen(socket.SOMAXCONN)

        def serve() -> None:
            held.close()
            breed(listener, lifeline, model)

        # OpenMP would wait for the pool that a thread had before the fork. A new thread has none.
        pids: list[int] = []
        thread = threading.Thread(target=lambda: pids.append(fork(serve)))
        usual = threading.stack_size(STACK)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
        thread.join()
        if not pids:
            raise OSError("this process cannot fork")
        try:
            yield
        finally:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(pids[0], signal.SIGKILL)
                os.waitpid(pids[0], 0)


def breed(listener: socket.socket, lifeline: socket.socket, model: Any) -> NoReturn:
    """Fork a worker for each connection, until the parent goes."""
    os.setpgrp()  # Ctrl-C is for the parent
    gc.freeze()  # the parent's garbage must not remove its files from here
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    importlib.import_module("cobaya.mpi").set_mpi_disabled()

    def work() -> None:
        listener.close()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        take_over(stand_in)
        protocol.main(lambda: model)

    while lifeline not in select.select([listener, lifeline], [], [])[0]:
        stand_in, _ = listener.accept()
        with stand_in:
            fork(work)
    os._exit(0)


def take_over(stand_in: socket.socket) -> None:
    """Become the process that cogtui started. In its group, this one is ended with it."""
    pipes = array.array("i")
    _, [(_, _, data)], _, _ = stand_in.recvmsg(1, socket.CMSG_SPACE(3 * pipes.itemsize))
    pipes.frombytes(data)
    for number, pipe in enumerate(pipes):
        os.dup2(pipe, number)
        os.close(pipe)
    # A notebook's streams lead to threads that were not forked.
    sys.stdout = sys.stderr = open(2, "w", buffering=1, errors="replace", closefd=False)  # noqa: SIM115
    logging.root.handlers = [logging.StreamHandler(sys.stderr)]
    faulthandler.enable(2)
    about = json.loads(stand_in.makefile().readline())
    os.setpgid(0, about["group"])
    os.chdir(about["cwd"])
    os.environ.clear()
    os.environ.update(about["env"])
    sys.argv = about["argv"]
    limit_threads(int(os.environ["OMP_NUM_THREADS"]))
