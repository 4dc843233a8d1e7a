"""What is said in the end of one fitted model, or of several rivals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from hetlif.fits.adequacy import inadequacy, largest_misses, unmeasured
from hetlif.fits.coverage import is_estimated, uncovered
from hetlif.fits.weighing import telling_apart, weighed
from hetlif.metadata import label
from hetlif.notes import note_attrs, notes_of

_OF_EACH_RIVAL = ["adequate", "miss", "miss_limit", "statistic_low", "statistic_high"]
_OF_EACH_RIVAL += ["model_rate", "model_isi_cv", "model_draw", "model_share", "condition_place"]
_ONLY_TO_WEIGH = ["target", "bank_statistic", "bank_draw", "predicted", "measurement"]


def concluded(models: Sequence[xr.Dataset], labels: Mapping[str, Any]) -> xr.Dataset:
    """Return a fit or an explanation, given `infer`'s results and the plan's labels."""
    shown = [one.sel(condition=labels["shown"]) for one in models]
    if labels["rivals"]:
        rivals = dict(zip(labels["rivals"], shown, strict=True))
        result = _explanation(rivals)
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
        stands = is_estimated(result)
        result.update(result[["posterior", "median", "low", "high"]].where(stands))
        result["identified"] = result["identified"].copy(data=result["identified"] & stands)
    warnings = note_attrs([*causes, *labels["warnings"], *unmeasured(result), *notes])
    return result.assign_attrs(warnings, source=labels["source"])


@threadpool_limits.wrap(limits=1)
def _explanation(rivals: Mapping[str, xr.Dataset]) -> xr.Dataset:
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
    ranked = result[["ruled_out"]].sortby(-result["probability"])
    survivors = ranked["rival"][~ranked["ruled_out"]].values.tolist()
    sentences = [_verdict(result, survivors)]
    if len(survivors) > 1:
        found, pair = telling_apart(*map(rivals.__getitem__, survivors[:2])), _listed(survivors[:2])
        result.attrs |= dict(zip(("measurement", "units_needed"), found or (), strict=False))
        sentences.append(
            f"The {found[0]} would best tell {pair} apart, with about {found[1]:,} units."
            if found
            else f"No statistic of spikes was found to tell {pair} apart: record the cells in "
            "another state, or measure the cells themselves."
        )
    shares = [f"{float(x):.1%} in {x['condition'].item()!r}" for x in result["noise_share"]]
    sentences.append(f"Counting noise's share of the rates' variance is {_listed(shares)}.")
    return result.assign_attrs(answer=" ".join(sentences))


def _verdict(result: xr.Dataset, survivors: Sequence[str]) -> str:
    others = [name for name in result["rival"].values.tolist() if name not in survivors]
    ruled_out = f"; {_listed(others)} {'are' if others[1:] else 'is'} ruled out." if others else "."
    if len(survivors) == 1:
        return f"Of these rivals, only {survivors[0]} can explain the spread of rates{ruled_out}"
    if survivors:
        return (
            f"We cannot tell between {_listed(survivors)}, as each can explain the rates{ruled_out}"
        )
    if result["adequate"].any():
        return "None fits: the rivals that could give these statistics are too improbable."
    nearest = result.isel(rival=int(np.nanmax(np.abs(result["miss"].values), axis=1).argmin()))
    return f"None fits. The nearest is {nearest['rival'].item()}, but {largest_misses(nearest, 1)}."


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
