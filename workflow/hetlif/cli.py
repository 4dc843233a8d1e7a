"""The `hetlif` command."""

import argparse
import os
import shlex
import signal
import sys
from pathlib import Path

import hetlif
from hetlif.errors import exit_on_input_error
from hetlif.jobs.folder import check_writable
from hetlif.scaffold import STUDIES, init_folder
from hetlif.study.loading import DEFAULT_FILE, load_study
from hetlif.study.reading import read_yaml


def main() -> None:
    """Run `hetlif init`, `check` or `run`."""
    parser = argparse.ArgumentParser(prog="hetlif", description=hetlif.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=hetlif.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write a study folder; never overwrites a file")
    init.add_argument("folder", type=Path)
    init.add_argument("--study", choices=STUDIES, default="starter", help="the study to put there")
    check = commands.add_parser("check", help="check a study file, and say what it holds")
    check.add_argument("file", type=Path, nargs="?", default=DEFAULT_FILE)
    commands.add_parser("run", help="check the study, then call snakemake with these arguments")

    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # `hetlif check | head` is no error
    with exit_on_input_error():
        if sys.argv[1:2] == ["run"]:
            _run(sys.argv[2:])
        arguments = parser.parse_args()
        if arguments.command == "init":
            init_folder(arguments.folder, arguments.study)
            print(f"Now run: cd {shlex.quote(str(arguments.folder))} && snakemake --cores 2")
        else:
            _check(arguments.file)


def _check(path: Path) -> None:
    study = load_study([path])
    print(f"The study {study.name} is valid.")
    for name, grid in study.sweeps.items():
        realizations = grid.points[0].simulation.realizations
        print(f"{name}: {grid.regime}, {len(grid.points)} x {realizations} simulations")
        for members in grid.axes.values():
            for parameter, values in members.items():
                print(f"  {parameter}: {', '.join(map(str, values))}")
    for warning in study.warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _run(arguments: list[str]) -> None:
    """Snakemake reads --configfile before the Snakefile can, and crashes on a malformed one."""
    parser = argparse.ArgumentParser(prog="hetlif run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    parser.add_argument("--directory", "-d", default=".")
    known, others = parser.parse_known_args(arguments)
    # --configfile swallows the words after it, so targets are moved to the front.
    targets = [word for word in known.configfile[1:] if not word.endswith((".yaml", ".yml"))]
    files = [word for word in known.configfile if word not in targets]
    for file in files:
        read_yaml(Path(file))
    check_writable(Path(known.directory, ".snakemake"))
    os.environ.setdefault("HETLIF_COMMAND", "hetlif run")
    os.environ["HETLIF_COMMAND"] += " " + shlex.join(arguments)
    others += ["--directory", known.directory] if known.directory != "." else []
    others += ["--configfile", *files] if files else []
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *targets, *others])
