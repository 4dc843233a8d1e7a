"""Two simulators side by side: each cell's rate, and the first population's spectrum."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from crosscheck.agreement import band_power, rates_of
from crosscheck.plan import PAPERS_CASES, RIVALS
from hetlif.figures.style import BLACK, BLUE, GREY, VERMILION, letter, new_figure
from hetlif.paper.printed import REGIME_NAMES
from hetlif.study.figure_settings import FigureStyle

Runs = Mapping[tuple[str, str], Mapping[str, xr.Dataset]]  # by (case, rival), then by side
TITLES = REGIME_NAMES | {"any_cell": "Any cell, any wiring"}
COLOURS = {"rival": BLACK, "same": BLUE, "control": VERMILION}


def draw(runs: Runs, style: FigureStyle) -> tuple[Figure, pd.DataFrame]:
    """Return a column of panels for each case, and the spectra that they show."""
    first_case, rival = next(iter(runs))
    raised = r"$\sigma_E$ raised by 5%" if first_case in PAPERS_CASES else "q raised by 10%"
    name = RIVALS[rival].label
    labels = {"rival": name, "same": "hetlif", "control": f"control: hetlif with {raised}"}
    figure = new_figure(style, aspect=0.75)
    axes = figure.subplots(3, len(runs), squeeze=False)
    numbers = []
    for ((case, _), sides), (rates, spectra, ratios) in zip(runs.items(), axes.T, strict=True):
        cells = {side: np.hstack([*rates_of(sides[side]).values()]) for side in COLOURS}
        power = {side: band_power(sides[side]).mean("realization") for side in COLOURS}
        frequency_hz = power["rival"].frequency
        spectra.sharey(axes[1, 0])
        spectra.loglog(frequency_hz, power["rival"], color=BLACK, label=name)
        rates.axhline(0, color=GREY, linewidth=0.6)
        ratios.axhline(1, color=GREY, linewidth=0.6)
        # Against one side's rate, that side's own noise would show as a slope.
        rate_hz = np.vstack([cells["rival"], cells["same"]]).mean(axis=0)
        for side in ("control", "same"):
            colour, gap_hz = COLOURS[side], cells[side].mean(axis=0) - cells["rival"].mean(axis=0)
            rates.plot(rate_hz, gap_hz, ".", color=colour, markersize=2, mew=0, rasterized=True)
            look = {"mfc": "none", "color": colour, "label": labels[side]}
            spectra.plot(frequency_hz, power[side], "o", **look)
            ratios.semilogx(frequency_hz, power[side] / power["rival"], color=colour)
        rates.set(title=TITLES.get(case, case), xlabel="Cell's rate (Hz)")
        for ax in (spectra, ratios):
            ax.set(xlabel="Frequency (Hz)", xticks=[1, 100])
        columns = {f"{side}_hz": x for side, x in power.items()}
        numbers.append(pd.DataFrame({"case": case, "frequency_hz": frequency_hz} | columns))

    texts = (f"hetlif \N{MINUS SIGN} {name} (Hz)", "Population power (Hz)", f"Power / {name}'s")
    for ax, text in zip(axes[:, 0], texts, strict=True):
        ax.set_ylabel(text)
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    letter(axes.flat)
    return figure, pd.concat(numbers).rename(columns={"same_hz": "hetlif_hz"})
