"""The `hetlif` command."""

import argparse
import os
import shlex
import signal
import sys
from pathlib import Path

import hetlif
from hetlif.errors import exit_on_input_error
from hetlif.jobs.command import snakemake_arguments
from hetlif.jobs.scaffold import STUDIES, init_folder
from hetlif.readers.network_file import shipped_networks
from hetlif.study.checking import DEFAULT_FILE, load_study


def main() -> None:
    """Run `hetlif init`, `check` or `run`."""
    parser = argparse.ArgumentParser(prog="hetlif", description=hetlif.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=hetlif.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write a study folder; never overwrites a file")
    init.add_argument("folder", type=Path, nargs="?", default=Path(), help="by default, this one")
    what = init.add_mutually_exclusive_group()
    what.add_argument(
        "--study",
        choices=STUDIES,
        default="starter",
        help="the study to put there; the starter has a network file to edit",
    )
    what.add_argument(
        "--network", choices=shipped_networks(), help="another network file, with a study"
    )
    check = commands.add_parser("check", help="check a study file, and say what it holds")
    check.add_argument("file", type=Path, nargs="?", default=DEFAULT_FILE)
    commands.add_parser("run", help="check the study, then call snakemake with these arguments")

    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # `hetlif check | head` is no error
    with exit_on_input_error():
        if sys.argv[1:2] == ["run"]:
            # Without -P, a statistics.py in the study's folder would stand in for Python's.
            command = [sys.executable, "-P", "-m", "snakemake", *snakemake_arguments(sys.argv[2:])]
            os.execv(sys.executable, command)
        arguments = parser.parse_args()
        if arguments.command == "init":
            init_folder(arguments.folder, arguments.study, arguments.network)
            print(f"Now run: cd {shlex.quote(str(arguments.folder))} && hetlif run --cores 2")
        else:
            _check(arguments.file)


def _check(path: Path) -> None:
    study = load_study([path])
    print(f"The study {study.name} is valid.")
    for name, table in study.tables.items():
        print(f"{name}:", *table.description, sep="\n  ")
    for name, grid in study.sweeps.items():
        network = grid.labels.get("regime") or grid.labels.get("network", "several networks")
        print(f"{name}: {network}, {len(grid.points)} x {grid.realizations} simulations")
        if match := grid.match:
            print(f"  match: {match.to_hz:g} Hz in {match.rate}, by {match.by} from", end=" ")
            print(grid.labels["match_within"])
        for members in grid.axes.values():
            for parameter, values in members.items():
                print(f"  {parameter}: {', '.join(map(str, values))}")
    for name, fit in study.fits.items():
        print(f"fits.{name}:", *fit.description, sep="\n  ")
    for warning in study.warnings + [text for fit in study.fits.values() for text in fit.warnings]:
        print(f"Warning: {warning}", file=sys.stderr)
