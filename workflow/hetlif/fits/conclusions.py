"""What is said in the end of one fitted model, or of several rivals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from hetlif.fits.adequacy import JUDGEMENT, inadequacy, unmeasured
from hetlif.fits.answer import answer
from hetlif.fits.coverage import is_estimated, uncovered
from hetlif.fits.weighing import weighed
from hetlif.metadata import label
from hetlif.notes import note_attrs, notes_of

_OF_EACH_RIVAL = [prefix + name for prefix in ("", "rates_") for name in (*JUDGEMENT, "model_rate")]
_OF_EACH_RIVAL += ["model_isi_cv", "model_draw", "model_share", "condition_place"]
_ONLY_TO_WEIGH = ["target", "bank_statistic", "bank_draw", "predicted", "measurement"]


def concluded(models: Sequence[xr.Dataset], labels: Mapping[str, Any]) -> xr.Dataset:
    """Return a fit or an explanation, given `infer`'s results and the plan's labels."""
    shown = [one.sel(condition=labels["shown"]) for one in models]
    if labels["rivals"]:
        rivals = dict(zip(labels["rivals"], shown, strict=True))
        if labels["are_usual"] and {"thresholds", "inputs"} <= rivals.keys():
            rivals["thresholds"] = _as_adequate_as(rivals["thresholds"], rivals["inputs"])
        result = _explanation(rivals, labels)
        notes = [
            x._replace(subject=f"rival {name}") for name in rivals for x in notes_of(rivals[name])
        ]
        causes = []
    else:
        (result,) = shown
        notes, causes = notes_of(result), list(uncovered(result).values())
        if not result["adequate"]:
            causes = [inadequacy(result)]
            result.attrs["inadequacy"] = str(causes[0])
        result.update(_parameter_labels(result, labels["parameters"]))
        stands = is_estimated(result)
        result.update(result[["posterior", "median", "low", "high"]].where(stands))
        result["identified"] = result["identified"].copy(data=result["identified"] & stands)
    warnings = note_attrs([*causes, *labels["warnings"], *unmeasured(result), *notes])
    return result.assign_attrs(warnings, source=labels["source"])


def _as_adequate_as(thresholds: xr.Dataset, inputs: xr.Dataset) -> xr.Dataset:
    """Thresholds with resets that follow act as inputs do, so they pass whatever inputs pass."""
    for prefix in ("", "rates_"):
        if inputs[f"{prefix}adequate"] and not thresholds[f"{prefix}adequate"]:
            thresholds = thresholds.assign({prefix + x: inputs[prefix + x] for x in JUDGEMENT})
    return thresholds


def _parameter_labels(fit: xr.Dataset, known: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    names = [title.partition("[")[0] for title in fit["parameter"].values]
    words, units = zip(*(known.get(name, ("", "1")) for name in names), strict=True)
    return {
        "parameter_label": ("parameter", list(words), label("its words on an axis, if it has any")),
        "parameter_units": ("parameter", list(units), label("unit of the values")),
    }


@threadpool_limits.wrap(limits=1)
def _explanation(rivals: Mapping[str, xr.Dataset], labels: Mapping[str, Any]) -> xr.Dataset:
    first = next(iter(rivals.values()))
    own = [
        one[_OF_EACH_RIVAL]
        .assign(specification=((), one.attrs["specification"], label("the model, as JSON")))
        .assign_coords(setting=np.arange(one.sizes["setting"]))
        for one in rivals.values()
    ]
    common = [one.drop_vars(_OF_EACH_RIVAL + _ONLY_TO_WEIGH) for one in rivals.values()]
    stacked = xr.concat(own, "rival", join="outer").drop_vars("setting")
    result = xr.merge([*common, stacked, weighed(rivals)], compat="override", join="exact")
    result.attrs = {x: y for x, y in first.attrs.items() if not x.startswith(("spec", "warn"))}
    return result.assign_attrs(answer(result, rivals, labels))
