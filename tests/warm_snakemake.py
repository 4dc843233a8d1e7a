"""Runs Snakemake for the tests, in forks of one process that has imported all that a run needs.

Imports take ten times as long as a dry run of the tiny study. A line of input is a folder, a
program, its arguments and a file for its output, and the answer is the id of the process. Given
such an id, the answer is its exit status.
"""

import gc
import json
import os
import runpy
import signal
import sys
import tempfile
from contextlib import chdir
from importlib import import_module
from types import SimpleNamespace

import snakemake.cli
import yaml
from snakemake.scheduling.job_scheduler import JobScheduler

from hetlif.hashing import PACKAGE
from hetlif.jobs import cli, processes
from hetlif.jobs.specifying import Specifier
from hetlif.simulation.run import load_core
from hetlif.study.checking import checked_study
from study_folder import TINY


def fork_the_launcher(command, env, pass_fds):
    """Stand in for `Popen`, so that the launcher too starts with its libraries."""
    if os.fork() == 0:
        for handle in set(range(3, 256)) - set(pass_fds):
            os.closerange(handle, handle + 1)
        os.environ.update(env)
        sys.argv = command[3:]
        runpy.run_module(command[3], run_name="__main__")
        os._exit(0)


def run(folder, program, arguments, output):
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    processes.subprocess = SimpleNamespace(Popen=fork_the_launcher)
    processes._BENCHMARKED = "none"  # so that simulations start warm too
    # The scheduler's last timer would keep each run alive for another second.
    JobScheduler._schedule_reevalutation = lambda *_: None
    os.execv = lambda _, command: snakemake.cli.main(command[4:])
    sys.argv = [*program, *arguments]
    cli.main() if program[0] == "hetlif" else snakemake.cli.main(arguments)


if __name__ == "__main__":
    gc.disable()
    snakemake.cli.get_argument_parser()  # finds the plugins
    steps = [f"hetlif.jobs.steps.{path.stem}" for path in PACKAGE.glob("jobs/steps/[!_]*.py")]
    steps.remove("hetlif.jobs.steps.launcher")
    shown = ["hetlif.figures.plot", "hetlif.tables.parameters", "hetlif.theory.adiabatic"]
    for name in (*steps, *shown, "hetlif.jobs.invocation", "netCDF4", "smart_open", "tabulate"):
        import_module(name)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Specifier(checked_study(yaml.safe_load(TINY), {})).index()  # builds checks, hashes code
    load_core()
    gc.freeze()
    gc.enable()
    for request in map(json.loads, sys.stdin):
        if isinstance(request, int):
            print(os.waitstatus_to_exitcode(os.waitpid(request, 0)[1]), flush=True)
        elif process := os.fork():
            print(process, flush=True)
        else:
            run(*request)
            break
