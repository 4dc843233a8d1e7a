"""The figure and table of each open question, and the sweeps that they are made from."""

from pathlib import Path

from hetlif.outputs import Output, SweepShape
from hetlif.presets.parameters import REGIMES


def _in_regimes(*stems: str, dimensions: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    return {f"{stem}_{regime}": dimensions for stem in stems for regime in REGIMES}


_DIMENSIONS: dict[str, dict[str, tuple[str, ...]]] = {
    "inhibitory_cells": _in_regimes("free_i", dimensions=("inhibition",))
    | {"i_sharp_rhythm": ("inhibition",)},
    "time_constant": _in_regimes("proxy", dimensions=("rho", "partner")),
    "place": _in_regimes("place", dimensions=("rho", "meaning")),
    "noise_level": {
        "free_noise": ("sigma_e", "level"),
        "held_noise": ("noise", "level"),
        "matched_noise": ("sigma_e",),
    },
    "shared_noise": {"readout": ("noise_correlation", "level")},
    "covariability": _in_regimes(
        "free_counts", "counts", dimensions=("correlation", "count_window_ms")
    ),
    "stimulus_response": _in_regimes("free_sine", "sine", dimensions=("correlation",))
    | {"input_curve": ("noise", "thresholds", "bias_e")},
    "rhythm_onset": {
        f"{free}toward_{goal}": ("gamma_ee", "correlation")
        for free in ("free_", "")
        for goal in ("rhythm", "bursts")
    },
}

OUTPUTS = {
    name: Output(
        {
            sweep: SweepShape(
                (*dimensions, "seed"), (("statistics",) if name == "covariability" else ())
            )
            for sweep, dimensions in sweeps.items()
        },
        caption=Path(__file__).with_name("captions") / f"{name}.rst",
        figure="hetlif.paper.questions.figure:draw",
        table="hetlif.paper.questions.table:build",
        title=name.replace("_", " ").capitalize(),
    )
    for name, sweeps in _DIMENSIONS.items()
}
