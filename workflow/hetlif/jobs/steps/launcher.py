"""Starts a run's local jobs as forks of one process, which imports each library only once.

Importing the libraries takes a second, which is longer than most steps do. The launcher only saves
time: a job that cannot reach it, or whose fork dies, runs in its own process. So do simulations.
"""

import json
import os
import select
import shutil
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import xarray as xr

from hetlif.checked import Checked
from hetlif.jobs.steps.running import load_job


def serve(listener: socket.socket, lifeline: int) -> None:
    """Fork a process for each request, until the other end of `lifeline` closes."""
    while lifeline not in select.select([listener.fileno(), lifeline], [], [])[0]:
        connection, _ = listener.accept()
        _, streams, _, _ = socket.recv_fds(connection, 1, 3)
        with connection.makefile("rb") as request:
            run = load_job(json.loads(request.readline()))
        _warm_up()
        if os.fork() == 0:
            listener.close()
            _run_for(connection, streams, run)
        connection.close()
        for stream in streams:
            os.close(stream)


def _warm_up() -> None:
    """Do once what every fork would do on first use."""
    xr.backends.list_engines()
    for settings in Checked.__subclasses__():
        settings.model_rebuild()


def _run_for(connection: socket.socket, streams: list[int], run: Callable[[], None]) -> None:
    """Run a job on its caller's input and output, report its status, and die with the caller."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)

    def die_with_caller() -> None:
        with suppress(OSError):
            connection.recv(1)
        os._exit(1)

    threading.Thread(target=die_with_caller, daemon=True).start()
    status = 1
    try:
        run()
        status = 0
    except SystemExit as refusal:
        print(refusal, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            connection.send(bytes([status]))
        os._exit(status)


def _reap(*_: object) -> None:
    """Collect the forks that have ended, so that their CPU time counts as the launcher's."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


if __name__ == "__main__":
    signal.signal(signal.SIGCHLD, _reap)
    listening = socket.socket(fileno=int(sys.argv[1]))
    # Whatever stops the launcher also meets the job in its own process, and is reported there.
    with suppress(Exception, KeyboardInterrupt):
        serve(listening, int(sys.argv[2]))
    shutil.rmtree(Path(listening.getsockname()).parent, ignore_errors=True)
