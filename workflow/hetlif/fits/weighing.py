"""Rivals set against each other: which are ruled out, and what would tell the rest apart.

A classifier learns from the banks which rival made a sample. A rival is ruled out if it is less
probable than in 95% of its own held-out samples, or if it is inadequate. Each of the two tests
fails a true rival at most 5% of the time.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.preprocessing import StandardScaler

from hetlif.fits.adequacy import FALSE_ALARMS
from hetlif.fits.compared_statistics import SIZES
from hetlif.fits.posterior import FOLDS, kernels
from hetlif.metadata import label

# A rival that is this probable is never ruled out for that, however well it is usually known.
_PLAUSIBLE = 0.05
_INVERSE_PENALTY = 0.01
# Two normals that are so many SDs apart are each taken for the other 5% of the time.
_APART_SDS = 3.29
# The best of a few dozen statistics passes this by chance about one time in twenty.
_LEAST_T = 3.0
_MOST_UNMEASURED = 0.1


def weighed(rivals: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Return `probability`, `ruled_out` and `confusion`, given each rival from `infer`."""
    fits, names = list(rivals.values()), list(rivals)
    statistics = np.concatenate([one["bank_statistic"].values for one in fits])
    truth = np.repeat(np.arange(len(fits)), [one.sizes["sample"] for one in fits])
    draws = np.concatenate([one["bank_draw"].values for one in fits])
    smooth, scaler = kernels(*statistics.shape), StandardScaler()
    features = scaler.fit_transform(smooth.fit_transform(statistics))
    classifier = LogisticRegression(C=_INVERSE_PENALTY, class_weight="balanced", max_iter=1000)
    held_out = cross_val_predict(
        classifier, features, truth, groups=draws, cv=GroupKFold(FOLDS), method="predict_proba"
    )
    target = scaler.transform(smooth.transform(fits[0]["target"].values[None]))
    (probability,) = classifier.fit(features, truth).predict_proba(target)
    own = [held_out[truth == at] for at in range(len(fits))]
    least = [np.quantile(x[:, at], FALSE_ALARMS, method="lower") for at, x in enumerate(own)]
    least_probability = np.minimum(least, _PLAUSIBLE)
    adequate = np.array([bool(one["adequate"]) for one in fits])
    ruled_out, pair = (probability < least_probability) | ~adequate, ("true_rival", "rival")
    found = {
        "probability": ("rival", np.where(ruled_out.all(), np.nan, probability), "probability"),
        "ruled_out": ("rival", ruled_out, "whether it is improbable or inadequate"),
        "confusion": (
            pair,
            [np.bincount(x.argmax(axis=1), minlength=len(fits)) / len(x) for x in own],
            "share of a rival's held-out samples in which each is the most probable",
        ),
        "held_out_improbable": (
            pair,
            [(x < least_probability).mean(axis=0) for x in own],
            "share of a rival's held-out samples in which each is ruled out as improbable",
        ),
    }
    return xr.Dataset(
        {name: (dims, values, label(text)) for name, (dims, values, text) in found.items()},
        {"rival": ("rival", names, label("rival")), pair[0]: (pair[0], names, label("true rival"))},
    )


def telling_apart(first: xr.Dataset, second: xr.Dataset) -> tuple[str, int] | None:
    """Return the statistic in which two posteriors differ most, and the units that it takes.

    They are compared at equal means and SDs of the rates, and a statistic's scatter is taken to
    fall as the square root of the units. None is named if no difference is beyond chance.
    """
    names = first["measurement"].values
    values = np.concatenate([first["predicted"].values, second["predicted"].values])
    # A simulation may be too silent for a statistic. A few such count as average ones.
    is_measured = np.isnan(values).mean(axis=0) <= _MOST_UNMEASURED
    names, values = names[is_measured], values[:, is_measured]
    values = np.where(np.isnan(values), np.nanmean(values, axis=0), values)
    is_size = np.array([name.startswith(SIZES) for name in names])
    is_first = np.arange(len(values)) < first.sizes["check"]
    design = np.c_[is_first, np.ones(len(values)), values[:, is_size]]
    solver = np.linalg.pinv(design)
    lines = solver @ (others := values[:, ~is_size])
    scatter = (others - design @ lines).std(axis=0, ddof=design.shape[1]) + 1e-9
    best = np.argmax(apart := np.abs(lines[0]) / scatter)
    if apart[best] < _LEAST_T * np.linalg.norm(solver[0]):
        return None
    units = first.sizes["compared_cell"] * (_APART_SDS / apart[best]) ** 2
    return str(names[~is_size][best]), max(10, int(float(f"{units:.1g}")))
