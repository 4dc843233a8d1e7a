"""Rivals set against each other: which are ruled out, and what would tell the rest apart.

A classifier learns from the banks which rival made a sample. An inadequate rival then gets a
probability of 0, and the others share the whole. A rival is ruled out if its probability is below
one limit, which no rival falls under in more than 5% of its own held-out samples. So a true rival
fails each of the two tests at most 5% of the time.

If the adequate rivals together are below that limit, the fault may lie in the network that all
rivals share. Then there are no probabilities, and none is ruled out.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from hetlif.fits.adequacy import FALSE_ALARMS
from hetlif.fits.compared_statistics import SIZES
from hetlif.fits.posterior import FOLDS, kernels
from hetlif.metadata import label

# A rival that is this probable is never ruled out for that, however well it is usually known.
_PLAUSIBLE = 0.05
_TINY = 1e-9
_INVERSE_PENALTY = 0.01
# Two normals that are so many SDs apart are each taken for the other 5% of the time.
_APART_SDS = 3.29
# The best of a few dozen statistics passes this by chance about one time in twenty.
_LEAST_T = 3.0
_MOST_UNMEASURED = 0.1


class Classifier:
    """Learns which rival made a sample, given each rival's statistics and their draws.

    `held_out` has each rival's probabilities on (sample, rival), from classifiers that did not see
    its draw. `least` is the probability below which a rival is ruled out.
    """

    def __init__(self, statistics: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> None:
        every = np.concatenate(statistics)
        truth = np.repeat(np.arange(len(statistics)), [len(own) for own in statistics])
        self._smooth = make_pipeline(kernels(*every.shape), StandardScaler())
        features = self._smooth.fit_transform(every)
        model = LogisticRegression(C=_INVERSE_PENALTY, class_weight="balanced", max_iter=1000)
        folds = GroupKFold(FOLDS).split(features, groups=np.concatenate(draws))
        unseen = cross_val_predict(model, features, truth, cv=list(folds), method="predict_proba")
        self._model = model.fit(features, truth)
        self.held_out = [unseen[truth == at] for at in range(len(statistics))]
        limits = [
            np.quantile(own[:, at], FALSE_ALARMS, method="lower")
            for at, own in enumerate(self.held_out)
        ]
        self.least = float(np.clip(min(limits), _TINY, _PLAUSIBLE))

    def probability(self, statistics: np.ndarray) -> np.ndarray:
        """Return how likely each rival is to have made one recording's statistics."""
        return self._model.predict_proba(self._smooth.transform(statistics[None]))[0]


def weighed(rivals: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Return `probability`, `ruled_out` and `confusion`, given each rival from `infer`."""
    fits, names = list(rivals.values()), list(rivals)
    classifier = Classifier(
        [one["bank_statistic"].values for one in fits], [one["bank_draw"].values for one in fits]
    )
    own, least_probability = classifier.held_out, classifier.least
    probability = among_adequate(
        classifier.probability(fits[0]["target"].values),
        [bool(one["adequate"]) for one in fits],
        least_probability,
    )
    pair = "true_rival", "rival"
    found = {
        "probability": ("rival", probability, "probability, if one of the rivals is true"),
        "ruled_out": ("rival", probability < least_probability, "whether it is too improbable"),
        "least_probability": ((), least_probability, "below which a rival is ruled out"),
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


def among_adequate(probability: np.ndarray, adequate: Sequence[bool], least: float) -> np.ndarray:
    """Return the probabilities, given that the true rival is adequate; NaN if that is unlikely."""
    kept = np.where(np.array(adequate, bool), probability, 0.0)
    if kept.sum() < least:
        return np.full(kept.size, np.nan)
    return kept / kept.sum()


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
