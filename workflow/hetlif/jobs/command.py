"""`hetlif run`: Snakemake's command line, made safe for a study.

Snakemake reads --configfile before any Snakefile can. It runs Python that it finds there, crashes
on much that people type, and keeps only the last --config. So the files are read here, as data,
and Snakemake is given a plain copy.
"""

import argparse
import json
import re
from functools import reduce
from pathlib import Path

import yaml

from hetlif.errors import InputError
from hetlif.hashing import digest
from hetlif.jobs.folder import check_writable, provide_cache_home
from hetlif.storage.netcdf import write_text
from hetlif.study.study_file import as_config, merged, read_overrides, read_yaml

# Under this key the copy names the files that it was made from.
FILES_KEY = "hetlif_files"
# Under this one it says that a report is to be written of whatever is there.
REPORT_ONLY_KEY = "hetlif_report_only"

# A killed run leaves Snakemake's lock behind, and files that Snakemake did not see finished.
_RESUMING = ("--nolock", "--rerun-incomplete")
_TEXT, _MAPPING = yaml.BaseDumper.DEFAULT_SCALAR_TAG, yaml.BaseDumper.DEFAULT_MAPPING_TAG


def snakemake_arguments(arguments: list[str]) -> list[str]:
    """Check the study's files and overrides, and return the arguments to call Snakemake with."""
    parser = argparse.ArgumentParser(prog="hetlif run", add_help=False, allow_abbrev=False)
    many = {"nargs": "*", "action": "extend", "default": []}
    parser.add_argument(*_spellings("--configfiles", "--configf"), dest="files", **many)  # type: ignore[arg-type]
    parser.add_argument("--config", "-C", **many)  # type: ignore[arg-type]
    parser.add_argument(*_spellings("--directory", "--dir"), "-d", dest="directory")
    known, others = parser.parse_known_args([part for word in arguments for part in _parts(word)])
    folder = Path(known.directory or ".")
    check_writable(folder / ".snakemake")
    provide_cache_home(folder)

    # These options swallow the words after them, so targets are moved to the front.
    targets = [word for word in known.files[1:] if not word.endswith((".yaml", ".yml", ".json"))]
    files = [Path(word) for word in known.files if word not in targets]
    targets += [word for word in known.config[1:] if "=" not in word]
    entries = [word for word in known.config if word not in targets]
    read_overrides(entries)
    entries = [_nested(entry) for entry in entries]
    options = {word.partition("=")[0] for word in others}
    if any(option.startswith("--slurm-array") for option in options):
        raise InputError(
            "the Slurm plugin takes one task of an array for all, so a failure could pass unseen. "
            "Leave the --slurm-array options out; for fewer jobs, raise realizations_per_job."
        )
    if "--report" in options and "--report-after-run" not in options:
        entries.append(f"{REPORT_ONLY_KEY}=yes")

    added = [*_RESUMING]
    if "--logger" not in options:
        added += ["--logger", "hetlif"]
    if known.directory:
        added += ["--directory", known.directory]
    if files:
        added += ["--configfile", str(_plain_copy(files, folder))]
    if entries:
        added += ["--config", *entries]
    end = others.index("--") if "--" in others else len(others)
    return [*targets, *others[:end], *added, *others[end:]]


def _spellings(option: str, shortest: str) -> list[str]:
    return [option[:length] for length in range(len(option), len(shortest) - 1, -1)]


def _parts(word: str) -> list[str]:
    """Split "-nCseed=2" into "-n", "-C" and "seed=2"."""
    found = re.fullmatch(r"-([npkfFtw]*)C=?(.*)", word, re.DOTALL)
    return (
        [part for part in (f"-{found[1]}", "-C", found[2]) if part.strip("-")] if found else [word]
    )


def _nested(entry: str) -> str:
    """Spell "a.b=1" as "a={b: 1}", since Snakemake takes no dot in a key."""
    path, _, value = entry.partition("=")
    top, *keys = path.strip().split(".")
    node = yaml.compose(value, Loader=yaml.BaseLoader) or yaml.ScalarNode(_TEXT, "null")
    for key in reversed(keys):
        node = yaml.MappingNode(_MAPPING, [(yaml.ScalarNode(_TEXT, key), node)], flow_style=True)
    return (
        f"{top}={yaml.serialize(node, Dumper=yaml.BaseDumper, allow_unicode=True)}"
        if keys
        else entry
    )


def _plain_copy(files: list[Path], folder: Path) -> Path:
    copy = as_config(reduce(merged, map(read_yaml, files))) | {
        FILES_KEY: [str(file.absolute()) for file in files]
    }
    path = folder / ".snakemake/hetlif" / f"{digest(copy)}.json"
    write_text(json.dumps(copy), path)
    return path
