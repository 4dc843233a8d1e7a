"""What each question's figure and table show."""

from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import xarray as xr

from hetlif.analysis.state import PEAK_FACTOR
from hetlif.paper.printed import REGIME_NAMES
from hetlif.paper.questions.curve_numbers import average, bend, onset, slope

# The population rate's SD is then half of its mean. The paper's noisy rhythm is well above it.
BURST_MODULATION = 0.5
FREE, MATCHED = "mean rate free", "mean rate matched"
IDENTICAL = "identical cells"


class Curve(NamedTuple):
    """A sweep, at some steps of its dimensions."""

    label: str
    sweep: str
    steps: Mapping[str, int | list[int]] = MappingProxyType({})


class View(NamedTuple):
    """A panel: a variable against the dimension `along`, whose steps may have `names`.

    The table follows each curve from its first step to its last, or through these `pairs`. With a
    `contrast`, a curve is itself the change between that dimension's first and last step, in %
    if that is the unit. `measure` turns each draw's curve along a further dimension into a number.
    A `note` stands under the figure.
    """

    title: str
    variable: str
    label: str
    unit: str
    along: str
    curves: list[Curve]
    contrast: str | None = None
    measure: Callable[[xr.DataArray], xr.DataArray] | None = None
    names: tuple[str, ...] = ()
    pairs: tuple[tuple[int, int], ...] = ((0, -1),)
    x_label: str = ""
    threshold: float | None = None
    is_drawn: bool = True
    note: str = ""


def _both(stem: str) -> list[Curve]:
    return [Curve(FREE, f"free_{stem}"), Curve(MATCHED, stem)]


def _steps(sweep: str, dimension: str, *labels: str) -> list[Curve]:
    return [Curve(label, sweep, {dimension: step}) for step, label in enumerate(labels)]


_SD = "sd_corrected_e", "SD of E rates", "Hz"
_CORRELATION = "Correlation of q and θ"
ENDS = "correlation \N{MINUS SIGN}0.9", "correlation +0.9"
_of_i_cells = partial(
    View,
    along="inhibition",
    names=("identical", "\N{MINUS SIGN}0.9", "0", "+0.9"),
    pairs=((0, 1), (0, 2), (1, 3)),
    x_label="I cells, by the correlation of their q and θ",
)


def _toward(goal: str, variable: str, label: str, threshold: float) -> list[View]:
    sweeps = _both(f"toward_{goal}")
    measures = {
        "coupling at the onset": partial(onset, along="gamma_ee", threshold=threshold),
        f"{label}, over all couplings": partial(average, along="gamma_ee"),
    }
    drawn = [
        View(
            *(f"Toward {goal}, {case}", variable, label, "", "gamma_ee"),
            _steps(sweep, "correlation", *ENDS),
            pairs=(),
            threshold=threshold,
            note="Correlations are of q and θ.",
        )
        for case, sweep, _ in sweeps
    ]
    listed = partial(View, f"Toward {goal}", variable, unit="", along="correlation", curves=sweeps)
    return drawn + [listed(text, measure=one, is_drawn=False) for text, one in measures.items()]


VIEWS: dict[str, list[View]] = {
    "time_constant": [
        View(
            *(title, *_SD, "rho"),
            _steps(f"proxy_{regime}", "partner", "threshold", "τ, by capacitance", "τ, by leak"),
            x_label="Correlation with q",
            note="q is correlated with the threshold, or with the membrane time constant τ.",
        )
        for regime, title in REGIME_NAMES.items()
    ],
    "place": [
        View(
            *(title, *_SD, "rho"),
            _steps(f"place_{regime}", "meaning", "q", "in-degree", "out-degree", "E / I inputs"),
            x_label="Correlation with the threshold",
        )
        for regime, title in REGIME_NAMES.items()
    ],
    "stimulus_response": [
        View(
            *(title, "population_gain_e", "gain", "Hz per unit input", "correlation"),
            _both(f"sine_{regime}"),
            x_label=_CORRELATION,
        )
        for regime, title in REGIME_NAMES.items()
    ]
    + [
        View(
            *("Thresholds", "mean_e", label, unit, "thresholds"),
            _steps("input_curve", "noise", "the paper's noise", "a fifth of that noise"),
            measure=partial(measure, along="bias_e"),
            names=("identical", "varied in E cells", "varied in I cells"),
            pairs=((0, 1), (0, 2)),
            is_drawn=False,
        )
        for label, unit, measure in (
            ("E rate over all inputs", "Hz", average),
            ("slope of the E rate", "Hz per input", slope),
            ("bend of the E rate", "%", bend),
        )
    ],
    "covariability": [
        View(
            *(title, "count_correlation_e", "change of count correlation", "", "count_window_ms"),
            _both(f"counts_{regime}"),
            contrast="correlation",
            x_label="Counting window (ms)",
            note="The change is between a correlation of q and θ of \N{MINUS SIGN}0.9 and +0.9.",
        )
        for regime, title in REGIME_NAMES.items()
    ],
    "noise_level": [
        View(
            *("Shift of the mean rate", "mean_e", "rise with heterogeneity", "%", "sigma_e"),
            [Curve(FREE, "free_noise"), Curve("identical cells at 7.5 Hz", "held_noise")],
            contrast="level",
        ),
        View(
            *("Spread of rates", *_SD, "sigma_e"),
            [Curve(FREE, "free_noise", {"level": 1}), Curve(MATCHED, "matched_noise")],
        ),
    ],
    "shared_noise": [
        View(
            *(
                "Read-out",
                "sensitivity",
                "read-out d\N{PRIME} in 1 s",
                "per input",
                "noise_correlation",
            ),
            _steps("readout", "level", IDENTICAL, *ENDS),
            note="Correlations are of q and θ. The axis of c is logarithmic, but for 0.",
        ),
        View(
            *("Relative to identical cells", "sensitivity", "change of d\N{PRIME}", "%"),
            "noise_correlation",
            [Curve(label, "readout", {"level": [0, k + 1]}) for k, label in enumerate(ENDS)],
            contrast="level",
        ),
    ],
    "inhibitory_cells": [
        _of_i_cells(
            *("The rhythm", "peak_prominence", "spectral peak / troughs", ""),
            curves=_both("i_sharp_rhythm"),
            threshold=PEAK_FACTOR,
        ),
        _of_i_cells("The rate", "mean_e", "mean E rate", "Hz", curves=_both("i_sharp_rhythm")),
        *(
            _of_i_cells(title, *measure, curves=[Curve(FREE, f"free_i_{regime}")], is_drawn=False)
            for measure in (
                ("mean_e", "mean E rate", "Hz"),
                ("sd_corrected_i", "SD of I rates", "Hz"),
            )
            for regime, title in REGIME_NAMES.items()
            if (regime, measure[0]) != ("sharp_rhythm", "mean_e")
        ),
    ],
    "rhythm_onset": [
        *_toward("rhythm", "peak_prominence", "spectral peak / troughs", PEAK_FACTOR),
        *_toward("bursts", "modulation", "population rate's SD / mean", BURST_MODULATION),
    ],
}


def views_of(sweeps: Mapping[str, xr.Dataset]) -> list[View]:
    """Return the views that these sweeps give."""
    return [
        x for views in VIEWS.values() for x in views if all(c.sweep in sweeps for c in x.curves)
    ]
