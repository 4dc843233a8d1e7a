"""A fit's figure: the posterior against the prior, and the recorded rates against the model's."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.figures.legends import heading, legend_below
from hetlif.figures.plotted import Drawn, Panel, in_rows, joined, series
from hetlif.figures.style import BLACK, BLUE, SKY, plain
from hetlif.figures.wording import as_title, spelled_out
from hetlif.fits.coverage import LEVEL, is_estimated
from hetlif.study.figure_settings import FigureStyle

_BINS = 30
_MOST_POINTS = 2000


def draw(fits: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return one fit's figure and its numbers. The heading says whether it is adequate."""
    (fit,) = fits.values()
    conditions = fit["condition"].values.tolist()
    panels: list[Panel] = [
        *(partial(_posterior, fit.sel(parameter=name)) for name in fit["parameter"].values),
        *(partial(_distribution, fit.sel(condition=name)) for name in conditions),
        *(partial(_same_cells, fit.sel(condition=list(pair))) for pair in pairwise(conditions)),
    ]
    figure, numbers = in_rows(style, panels, [], across=(1, 3))
    verdict = fit.attrs.get("inadequacy") or (
        f"Adequate fit: no statistic of the recording rejects the model ({fit.attrs['source']})."
    )
    heading(figure, verdict, is_warning=not fit["adequate"])
    legend_below(figure, [what_is_shown(fit)])
    return figure, numbers if fit["adequate"] else joined([numbers], warning=verdict)


def _posterior(fit: xr.Dataset, ax: Axes) -> pd.DataFrame:
    title = fit["parameter"].item()
    name, _, condition = title.removesuffix("]").partition("[")
    bounds = float(fit["prior_low"]), float(fit["prior_high"])
    prior = 1 / (bounds[1] - bounds[0])
    words = fit["parameter_label"].item() if "parameter_label" in fit else ""
    ax.axhline(prior, color=BLACK, linestyle="--", label="prior")
    ax.set(
        xlabel=(words or plain(as_title(spelled_out(name))))
        + (f"\nin {short(condition)}" if condition else ""),
        ylabel="probability density",
        xlim=bounds,
    )
    edges = np.linspace(*bounds, _BINS + 1)
    curve = partial(series, parameter=title, parameter_value=(edges[1:] + edges[:-1]) / 2)
    if not is_estimated(fit):
        cause = f":\ncoverage {float(fit['coverage']):.0%}" if fit["adequate"] else ""
        ax.set(title="no estimate" + cause, ylim=(0, 2 * prior))
        return curve("prior", density=prior)

    low, median, high = (float(fit[key]) for key in ("low", "median", "high"))
    density, _ = np.histogram(fit["posterior"].values, edges, density=True)
    ax.stairs(density, edges, fill=True, color=BLUE, label="posterior")
    reach, key = [[median - low], [high - median]], f"median and {LEVEL:.0%} interval"
    ax.errorbar(median, 1.1 * density.max(), xerr=reach, fmt="o", color=BLACK, label=key)
    decimals = int(max(0, 2 - np.floor(np.log10(bounds[1] - bounds[0]))))
    estimate = f"{median:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"
    ax.set(
        title=estimate.replace("-", "\N{MINUS SIGN}") if fit["identified"] else "not identified",
        ylim=(0, 1.2 * density.max()),
    )
    return joined([curve("posterior", density=density), curve("prior", density=prior)])


def _distribution(fit: xr.Dataset, ax: Axes) -> pd.DataFrame:
    name = fit["condition"].item()
    recorded, model = np.sort(_compared(fit)), ranked(fit["model_rate"].values)
    shares = np.arange(1, recorded.size + 1) / recorded.size
    lowest, highest = model.min(axis=0), model.max(axis=0)
    nearest = f"fitted model: the {len(model)} nearest simulations"
    ax.fill_betweenx(shares, lowest, highest, color=SKY, label=nearest)
    ax.step(recorded, shares, where="post", color=BLACK, label="recorded")
    ax.set(xlabel=f"rate in {short(name)} (Hz)", ylabel="cumulative share of cells", ylim=(0, 1.02))
    # Ticks that follow the panel's width can change after the layout, and leave the figure.
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    curves = {"recorded": recorded, "model, lowest": lowest, "model, highest": highest}
    return joined(series(key, condition=name, rate_hz=x, share=shares) for key, x in curves.items())


def _same_cells(fit: xr.Dataset, ax: Axes) -> pd.DataFrame:
    first, second = fit["condition"].values.tolist()
    model = np.concatenate(fit["model_rate"].values, axis=-1)
    model = model[:, np.isfinite(model[0])][:, :_MOST_POINTS]
    clouds = {"model cells": (model, SKY), "recorded cells": (_compared(fit), BLACK)}
    for rates, colour in clouds.values():
        ax.plot(*rates, ".", color=colour, markeredgewidth=0)
    ax.set(xlabel=f"rate in {short(first)} (Hz)", ylabel=f"rate in {short(second)} (Hz)")
    return joined(
        series(kind, condition=first, rate_hz=x, other_condition=second, other_rate_hz=y)
        for kind, ((x, y), _) in clouds.items()
    )


def _compared(fit: xr.Dataset) -> np.ndarray:
    return fit["compared_rate" if "compared_rate" in fit else "recorded_rate"].values


def ranked(rates_hz: np.ndarray) -> np.ndarray:
    """Sort each simulation's rates. Those of one with fewer cells are spread over the whole row."""
    size, counts = rates_hz.shape[1], np.isfinite(rates_hz).sum(axis=1, keepdims=True)
    return np.take_along_axis(np.sort(rates_hz), (np.arange(1, size + 1) * counts - 1) // size, 1)


def what_is_shown(fit: xr.Dataset) -> str:
    """Return the sentences that say which of the recording a figure shows."""
    shown, cells = _compared(fit).shape[-1], fit.sizes["cell"]
    which = f"all {cells:,} cells" if shown == cells else f"{shown:,} of the {cells:,} cells"
    if "statistic_cells" not in fit:  # Release 0.3 repeated cells to fill a window.
        which = "the recorded cells"
    if np.isin(_compared(fit), fit["recorded_rate"]).all():
        sentences = [f"Shown are {which}."]
    elif "recorded_isi_cv" in fit:
        window_s = fit.attrs["duration_s"] * fit.attrs["realizations"]
        sentences = [f"Shown are {which}, in one window of {window_s:g} s."]
    else:
        sentences = [f"Shown are {which}, with the model's counting noise."]
    if shown < cells and fit.attrs.get("min_rate_hz"):
        floor_hz = fit.attrs["min_rate_hz"]
        sentences.append(f"A cell must average {floor_hz:g} Hz to count, in the model too.")
    return " ".join(sentences)


def short(name: str) -> str:
    """Return a user's name as text that fits beside an axis."""
    return plain(name if len(name) <= 20 else name[:19] + "\N{HORIZONTAL ELLIPSIS}")
