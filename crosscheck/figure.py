"""The two simulators side by side: each cell's rate, and the E population's spectrum."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from crosscheck.agreement import band_power
from hetlif.figures.style import BLACK, BLUE, GREY, VERMILION, letter, new_figure
from hetlif.paper.printed import REGIME_NAMES
from hetlif.study.style import FigureStyle

Runs = Mapping[str, Mapping[str, xr.Dataset]]  # by case, then brian2 or a variant
TITLES = REGIME_NAMES | {"any_cell": "Any cell, any wiring"}
LOOKS = {
    "brian2": {"color": BLACK, "label": "Brian2"},
    "same": {"color": BLUE, "label": "hetlif"},
    "control": {"color": VERMILION, "label": r"control: hetlif with $\sigma_E$ raised by 5%"},
}


def draw(runs: Runs, style: FigureStyle) -> tuple[Figure, pd.DataFrame]:
    """Return a column of panels for each case, and the means that they show."""
    figure = new_figure(style, aspect=0.75)
    axes = figure.subplots(3, len(runs), squeeze=False)
    numbers = []
    for (regime, sides), (rates, spectra, ratios) in zip(runs.items(), axes.T, strict=True):
        means = {side: _means(sides[side]) for side in LOOKS}
        brian2 = means["brian2"]
        frequency_hz, power = brian2["spectrum"].frequency, brian2["spectrum"]
        spectra.sharey(axes[1, 0])
        spectra.loglog(frequency_hz, power, **LOOKS["brian2"])
        rates.axhline(0, color=GREY, linewidth=0.6)
        ratios.axhline(1, color=GREY, linewidth=0.6)
        both = (sides["brian2"], sides["same"])
        for side in ("control", "same"):
            ours, colour = means[side], LOOKS[side]["color"]
            for name, marker in (("rate_e", "."), ("rate_i", "+")):
                gap_hz = ours[name] - brian2[name].values
                # Against one side's rate, that side's own noise would show as a slope.
                rate_hz = np.vstack([run[name] for run in both]).mean(axis=0)
                rates.plot(rate_hz, gap_hz, marker, color=colour, markersize=2, mew=0.4)
            spectra.plot(frequency_hz, ours["spectrum"], "o", mfc="none", **LOOKS[side])
            ratios.semilogx(frequency_hz, ours["spectrum"] / power, color=colour)
        rates.set(title=TITLES[regime], xlabel="Cell's rate (Hz)")
        spectra.set_xlabel("Frequency (Hz)")
        ratios.set_xlabel("Frequency (Hz)")
        numbers += [
            pd.DataFrame(
                {"regime": regime, "quantity": name, "cell_or_frequency_hz": mean[mean.dims[0]]}
                | {f"{side}_hz": means[side][name] for side in LOOKS}
            )
            for name, mean in brian2.items()
        ]

    labels = (
        "hetlif \N{MINUS SIGN} Brian2 (Hz)",
        "E population power (Hz)",
        "Power / Brian2's",
    )
    for ax, text in zip(axes[:, 0], labels, strict=True):
        ax.set_ylabel(text)
    for marker, text in ((".", "E cell"), ("+", "I cell")):
        axes[1, 0].plot([], [], marker, color=GREY, label=text)
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    letter(axes.flat)
    return figure, pd.concat(numbers).rename(columns={"same_hz": "hetlif_hz"})


def _means(run: xr.Dataset) -> dict[str, xr.DataArray]:
    shown = {"rate_e": run.rate_e, "rate_i": run.rate_i, "spectrum": band_power(run)}
    return {name: values.mean("realization") for name, values in shown.items()}
