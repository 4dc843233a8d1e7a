"""An explanation in words. Each sentence says no more than its test does."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xarray as xr

from hetlif.fits.adequacy import JUDGEMENT, largest_misses
from hetlif.fits.planning.rivals import left_out_lines
from hetlif.fits.weighing import telling_apart

# Lower a cell's threshold and its reset together, and it fires as it would with more input.
_EXCITABILITY = {"thresholds", "inputs"}


def answer(
    result: xr.Dataset, rivals: Mapping[str, xr.Dataset], labels: Mapping[str, Any]
) -> dict[str, Any]:
    """Return an explanation's attributes: the whole `answer`, and the `verdict` that opens it."""
    has_spikes = not result["statistic_of_rates"].all()
    attrs: dict[str, Any] = {}
    if result["probability"].isnull().all():
        verdict, sentences = _without_verdict(result, has_spikes), []
        open_rivals = _names(result, result["rates_adequate"])
    else:
        ranked = result[["ruled_out"]].sortby(-result["probability"])
        open_rivals = _names(ranked, ~ranked["ruled_out"])
        verdict = _verdict(open_rivals, _names(result, result["ruled_out"]))
        sentences = [_two_questions(result)] if has_spikes else []
        for name in _names(result, result["ruled_out"] & result["adequate"]):
            chance = float(result["probability"].sel(rival=name))
            sentences.append(f"The rival {name} is ruled out only as improbable, at {chance:.1%}.")
        twins = _EXCITABILITY if labels["are_usual"] else set()
        others = [x for x in open_rivals[1:] if {x, open_rivals[0]} != twins]
        if others:
            pair = _listed([open_rivals[0], others[0]])
            found = telling_apart(rivals[open_rivals[0]], rivals[others[0]])
            if found:
                attrs["measurement"], attrs["units_needed"] = found
                sentences.append(
                    f"The {found[0]} would best tell {pair} apart, with about {found[1]:,} units."
                )
            else:
                sentences.append(
                    f"No statistic of spikes was found to tell {pair} apart: record the cells in "
                    "another state, or measure the cells themselves."
                )
    sentences += _limits(open_rivals, labels, has_spikes)
    shares = [f"{float(x):.1%} in {x['condition'].item()!r}" for x in result["noise_share"]]
    sentences.append(f"Counting noise's share of the rates' variance is {_listed(shares)}.")
    return attrs | {"verdict": verdict, "answer": " ".join([verdict, *sentences])}


def _verdict(survivors: Sequence[str], others: Sequence[str]) -> str:
    end = "."
    if others:
        end = f"; {_listed(others)} {'are' if len(others) > 1 else 'is'} ruled out."
    if len(survivors) == 1:
        return f"Of these rivals, only {survivors[0]} can explain the spread of rates{end}"
    return f"We cannot tell between {_listed(survivors)}, as each can explain the rates{end}"


def _two_questions(result: xr.Dataset) -> str:
    of_both = _names(result, result["adequate"])
    of_rates = _names(result, result["rates_adequate"] & ~result["adequate"])
    of_neither = _names(result, ~result["rates_adequate"])
    parts = [f"Such rates and such spike trains can come from {_listed(of_both)}"]
    if of_rates:
        parts.append(f"the rates alone from {_listed(of_rates)}")
    if of_neither:
        parts.append(f"not even the rates from {_listed(of_neither)}")
    return "; ".join(parts) + "."


def _without_verdict(result: xr.Dataset, has_spikes: bool) -> str:
    """Say what no rival can give. That may be their network's fault, so none is ruled out."""
    if result["adequate"].any():
        return (
            f"None fits well, so no cause is ruled out. The statistics do not reject "
            f"{_listed(_names(result, result['adequate']))}, but are far more like those of rivals "
            "that they do reject."
        )
    givers = _names(result, result["rates_adequate"])
    if not givers:
        alone = result.assign({name: result[f"rates_{name}"] for name in JUDGEMENT})
        nearest = _nearest(alone)
        return (
            f"None fits. The nearest is {nearest['rival'].item()}, but "
            f"{largest_misses(nearest, 1)}. No rival gives such rates, which may be the fault of "
            "their background, so no cause is ruled out."
        )
    others = _names(result, ~result["rates_adequate"])
    but = f", but not from {_listed(others)}" if others else ""
    nearest = _nearest(result.sel(rival=givers))
    return (
        f"Such rates can come from {_listed(givers)}{but}. But no rival gives them together with "
        f"such spike trains: for the nearest, {nearest['rival'].item()}, "
        f"{largest_misses(_without_rates(nearest), 2)}. So the background fails for every rival, "
        "and no cause is ruled out."
    )


def _nearest(result: xr.Dataset) -> xr.Dataset:
    worst = abs(result["miss"]).max("statistic") / result["miss_limit"]
    return result.isel(rival=int(worst.values.argmin()))


def _without_rates(rival: xr.Dataset) -> xr.Dataset:
    """Leave out the statistics of rates, unless no other passes the limit."""
    of_trains = rival.isel(statistic=~rival["statistic_of_rates"].values)
    return of_trains if (abs(of_trains["miss"]) > rival["miss_limit"]).any() else rival


def _limits(
    open_rivals: Sequence[str], labels: Mapping[str, Any], has_spikes: bool
) -> Iterator[str]:
    """Yield what the answer rests on, and what would settle more."""
    has_thresholds = labels["are_usual"] and "thresholds" in labels["rivals"]
    if has_thresholds and not _EXCITABILITY.isdisjoint(open_rivals):
        yield (
            "Read thresholds and inputs alike as unequal excitability: a cell whose threshold and "
            "reset are both lower fires as one with more input. Thresholds from intracellular "
            "recordings would settle that, and a fit takes them as measured cells."
        )
    if not has_spikes:
        yield "Rates cannot show whether the cells fire as the network's do. Their spikes would."
    if labels["are_usual"]:
        yield (
            "All this holds in the rivals' network, where each lets one thing differ. Real cells "
            "may differ in several."
        )
    if labels["kept"]:
        yield f"In every rival, identical too, the cells also differ in {_listed(labels['kept'])}."
    yield from left_out_lines(labels["left_out"])


def _names(result: xr.Dataset, is_chosen: xr.DataArray) -> list[str]:
    return result["rival"].values[is_chosen.values].tolist()


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
