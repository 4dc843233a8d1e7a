"""Run one job: `python -m hetlif.jobs.steps STEP SPECIFICATION --output FILE ...`."""

import json
import os
import signal
import socket
import sys


def _status_from_launcher(arguments: list[str]) -> bytes:
    """Have the run's launcher do the job. Return its exit status, or nothing if it could not."""
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(os.environ["HETLIF_LAUNCHER"])
            socket.send_fds(connection, [b" "], [0, 1, 2])
            connection.sendall(json.dumps(arguments).encode() + b"\n")
            return connection.recv(1)
    except (KeyError, OSError):
        return b""


# Files are renamed into place when whole, so an interrupt needs no tidying and no traceback.
signal.signal(signal.SIGINT, signal.SIG_DFL)
if status := _status_from_launcher(sys.argv[1:]):
    sys.exit(status[0])

from hetlif.errors import exit_on_input_error  # noqa: E402
from hetlif.jobs.steps.running import load_job  # noqa: E402

with exit_on_input_error():
    run = load_job(sys.argv[1:])
run()
