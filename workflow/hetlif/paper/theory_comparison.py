"""Each theory against the network: cell by cell, and in the range of rates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hetlif.figures.curves import Curves
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, joined, series
from hetlif.figures.range_panels import RANGE, with_sigmas
from hetlif.figures.style import GREY, new_figure, panel_ems
from hetlif.paper.claims.chosen_points import Summaries
from hetlif.paper.figures import regime_columns
from hetlif.presets.parameters import REGIMES
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.coordinates import at_theory, levels, theories
from hetlif.theory.declared import THEORIES

_MARKERS = {"population": "o", "population_poisson": "s", "population_driven": "D"}


def judged_theories(summaries: Summaries, regime: str) -> list[tuple[xr.Dataset, list[str]]]:
    """Return a regime's two sweeps, each with the theories that are judged on it.

    Those of the `_correlation` sweep are judged there. The `_population` sweep, which has fewer
    points, serves the costly theories that only it holds.
    """
    many, few = (summaries[f"{regime}_{kind}"] for kind in ("correlation", "population"))
    cheap = theories(many)
    return [(many, cheap), (few, [theory for theory in theories(few) if theory not in cheap])]


def median_error(summary: xr.Dataset, theory: str) -> xr.DataArray:
    """Return each point's median over cells of |predicted - simulated| / simulated, in percent.

    A cell that never fired has no relative error and is left out, so a point without spikes is NaN.
    """
    simulated = summary.rate_e.where(summary.rate_e > 0).astype(float)
    errors = 100 * np.abs(at_theory(summary, theory).predicted_rate - simulated) / simulated
    known = errors.notnull().any("cell")
    return errors.where(known, 0).median("cell").where(known)


def build(summaries: Summaries) -> pd.DataFrame:
    """Return a row for each regime and theory.

    A point's error is the median over E cells of |predicted - simulated| / simulated. The typical
    error is the median of that over the sweep's `points`, and the worst is its maximum. Rates are
    means over cells and the same points. The I rate is blank if a theory predicts none.
    """
    return pd.DataFrame(
        {"regime": regime, "theory": theory} | _measures(summary, theory)
        for regime in REGIMES
        for summary, theories in judged_theories(summaries, regime)
        for theory in theories
    ).round(2)


def _measures(summary: xr.Dataset, theory: str) -> dict[str, float]:
    errors = pd.Series(median_error(summary, theory).values.ravel())
    predicted = summary.sel(theory=theory)
    simulated = summary[["mean_e", "mean_i"]].where(predicted.predicted_mean.notnull())
    return {
        "points": errors.count(),
        "typical_error_percent": errors.median(),
        "worst_error_percent": errors.max(),
        "theory_e_hz": float(predicted.predicted_mean.mean()),
        "network_e_hz": float(simulated.mean_e.mean()),
        "theory_i_hz": float(np.mean(predicted.get("predicted_rate_i", np.nan))),
        "network_i_hz": float(simulated.mean_i.mean()),
    }


def draw(summaries: Summaries, style: FigureStyle) -> Drawn:
    """Return the figure, with a column for each regime, and its plotted numbers."""
    figure = new_figure(style, aspect=0.85, least_lines=40)
    numbers = regime_columns(figure, summaries, _column)
    notes = [
        "A to F: a dot is a cell, the grey line is equality, and errors are medians over cells.",
        "The adiabatic theory is that of Ly (2015). G to I: bars are standard errors.",
    ]
    legend_below(figure, notes)
    return figure, numbers


def _column(summaries: Summaries, axes: Sequence[Axes], regime: str) -> list[pd.DataFrame]:
    judged = judged_theories(summaries, regime)
    frames = [predicted_against_simulated(ax, *one) for ax, one in zip(axes, judged, strict=False)]
    return [*frames, range_by_theory(axes[2], judged[0][0], *judged[1])]


def predicted_against_simulated(ax: Axes, summary: xr.Dataset, shown: list[str]) -> pd.DataFrame:
    """Draw each E cell's rate by the theories `shown` against its simulated rate.

    The point is the one at the most heterogeneous level whose correlation is nearest to 0.
    """
    point = levels(summary)[0]
    if "correlation" in point.dims:
        point = point.isel(correlation=np.argmin(np.abs(point.correlation.fillna(0).values)))
    narrow = panel_ems(ax) < 10
    frames, notes, highest_hz = [], {}, float(point.max_e)
    for place, theory in enumerate(shown):
        rates_hz = at_theory(point, theory).predicted_rate
        (dots,) = ax.plot(point.rate_e, rates_hz, ".", color=THEORIES[theory].colour, mew=0)
        # Each theory's dots are smaller than those under them, so theories that agree all show.
        dots.set_markersize(dots.get_markersize() * 1.4 * 0.65**place)
        error = float(median_error(point, theory))
        size = ": none" if np.isnan(error) else f": {error:.{int(error < 10)}f}% error"
        # In a narrow panel the colour and an initial name the theory.
        name = THEORIES[theory].label.split()[0]
        notes[f"{name[0]}.{size.removesuffix(' error')}" if narrow else name + size] = dots
        highest_hz = max(highest_hz, float(rates_hz.max()))
        columns = {"cell": point.cell, "simulated_hz": point.rate_e, "predicted_hz": rates_hz}
        frames.append(series(THEORIES[theory].label, **columns))
    ax.axline((0, 0), slope=1, color=GREY, linewidth=ax.spines["left"].get_linewidth(), zorder=1)
    ax.set(xlabel="Simulated rate (Hz)", xlim=(0, 1.05 * float(point.max_e) or 1))
    # The space above the highest rate keeps the notes clear of the dots.
    ax.set(ylabel="Predicted rate (Hz)", ylim=(0, (1.7 if narrow else 1.3) * highest_hz or 1))
    for side in (ax.xaxis, ax.yaxis):
        side.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    look = {"handlelength": 0, "handletextpad": 0, "markerscale": 0, "borderaxespad": 0.1}
    legend = ax.legend(notes.values(), notes, loc="upper left", labelcolor="linecolor", **look)
    legend.set_in_layout(False)
    return with_sigmas(point, *frames).assign(correlation=float(point.get("correlation", np.nan)))


def range_by_theory(
    ax: Axes, summary: xr.Dataset, population: xr.Dataset, costly: list[str]
) -> pd.DataFrame:
    """Draw the range against correlation at the most heterogeneous level, with every theory.

    Bars are standard errors. A second sweep adds its `costly` theories, as open marks.
    """
    level = levels(summary)[0]
    curves = Curves(ax, level, "correlation")
    for theory in theories(level):
        curves.line("range_e", THEORIES[theory].label, theory, color=THEORIES[theory].colour)
    curves.dots("range_e", "simulation", "se")
    other = levels(population)[0]
    marks = Curves(ax, other, "correlation")
    for theory in costly:
        look = {"color": THEORIES[theory].colour, "linestyle": "none", "mfc": "none"}
        marker = _MARKERS.get(theory, "o")
        line = marks.line("range_e", THEORIES[theory].label, theory, marker=marker, **look)
        line.set_markersize(2 * line.get_markersize())
    frames = [with_sigmas(other, *marks.frames)] if costly else []
    numbers = with_sigmas(level, curves.finish(RANGE))
    ax.set(xlabel="Correlation of q and θ", xlim=(-1.05, max(1.05, ax.get_xlim()[1])))
    return joined([numbers, *frames])
