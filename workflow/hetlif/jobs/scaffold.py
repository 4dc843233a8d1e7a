"""A study folder outside the checkout."""

import os
from pathlib import Path

from hetlif.errors import InputError
from hetlif.readers.network_file import read_network, shipped_networks
from hetlif.shipped import shipped
from hetlif.storage.netcdf import write_text

STUDIES = {"starter": "starter.yaml", "paper": "config.yaml", "quick": "quick.yaml"}
_STARTERS_NETWORK = "ly2015"

_COPIED = (
    "config/network.schema.json",
    "config/study.schema.json",
    "profiles/default/config.yaml",
    "profiles/slurm/config.yaml",
)
_SNAKEFILE = """\
# The study is config/config.yaml. The rules come from the installed hetlif.
# Add rules of your own below, and their outputs to `all`.
from hetlif.shipped import shipped


include: shipped("workflow/rules/hetlif.smk")


rule all:
    input:
        rules.study.input,
"""
_OF_A_NETWORK = """\
# yaml-language-server: $schema=study.schema.json
# The network is in its own file, for you to change. `hetlif check` checks both.
study: mine                  # outputs go to results/mine/
networks: {{{name}: networks/{name}.yaml}}

sweeps:
  {name}:
    network: {name}
    record: [spikes, statistics]
    vary:                    # any of the file's parameters; a reference knows these values
{vary}
"""
_IGNORED = """\
# Results can be made again, and may hold your data. Git keeps only what `publish` copies.
/results/*
!/results/published/
/.snakemake/
/*.html
"""


def init_folder(folder: Path, study: str, network: str | None = None) -> None:
    """Write a Snakefile, a study, profiles and a .gitignore; or nothing, if one is in the way.

    The starter comes with its network's file. With a shipped `network`, the study is one of a
    copy of that file instead.
    """
    sources = {"config/config.yaml": f"config/{STUDIES[study]}"} | {name: name for name in _COPIED}
    texts = {name: shipped(source).read_text(encoding="utf-8") for name, source in sources.items()}
    texts["Snakefile"] = _SNAKEFILE
    if network:
        texts["config/config.yaml"] = _study_of(network)
    if network or study == "starter":
        copied = network or _STARTERS_NETWORK
        texts[f"config/networks/{copied}.yaml"] = shipped_networks()[copied].read_text("utf-8")
    if os.path.lexists(folder / ".gitignore"):  # it is the user's, so ours goes a level down
        texts["results/.gitignore"] = "/*\n!/.gitignore\n!/published/\n"
    else:
        texts[".gitignore"] = _IGNORED
    existing = [str(folder / name) for name in texts if os.path.lexists(folder / name)]
    if existing:
        raise InputError(
            f"these exist already, so nothing was written: {', '.join(existing)}. "
            "Choose another folder, or move them."
        )
    for name, text in texts.items():
        write_text(text, folder / name)


def _study_of(name: str) -> str:
    """Return a study of the settings in a network's reference, or of some draws of its only one."""
    reference = read_network(name).reference
    rows = [row.parameters for row in reference.rows] if reference else [{}]
    lines = [
        f"        {key}: [{', '.join(f'{row[key]:g}' for row in rows)}]"
        for key in rows[0]
        if len({row[key] for row in rows}) > 1
    ]
    vary = "\n".join(["      setting:", *lines] if lines else ["      seed: [1, 2, 3]"])
    return _OF_A_NETWORK.format(name=name, vary=vary)
