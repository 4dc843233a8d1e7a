"""The keys of an entry of a study's `fits`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hetlif.checked import OPTIONAL, WHOLE, Checked, Flag, Values, plain_word
from hetlif.networks.parameters import Amount, Seed, Time, parameter
from hetlif.readers.recorded_rates import RateFile
from hetlif.readers.recorded_spikes import SpikeFile
from hetlif.readers.table_keys import File, WaveformFile

# With fewer, neither the intervals nor their coverage can be relied on.
DRAWS_PER_PARAMETER = 64
DRAWS, DRAWS_OF_A_RIVAL, MOST_DRAWS = 1024, 128, 65_536
MOST_CONDITIONS, MOST_RIVALS = 8, 12
LEAST_SORTED_HZ = 0.1
WINDOW_S = 20


def _by_column(conditions: Any) -> Any:
    """Let a number name a column, a regime's name stand for a condition, and a list for names."""
    if conditions is None:
        return {}
    if isinstance(conditions, list | tuple) and all(isinstance(x, str | int) for x in conditions):
        conditions = dict.fromkeys(conditions)
    if not isinstance(conditions, Mapping):
        return conditions
    if len(conditions) > MOST_CONDITIONS:
        raise ValueError(
            f"takes from 1 to {MOST_CONDITIONS} columns, such as quiet: {{regime: asynchronous}}."
        )
    found = {}
    for name, given in conditions.items():
        if isinstance(given, str):
            given = {"regime": given}
        found[str(name)] = {} if given is None else given
    return found


def _as_names(populations: Any) -> Any:
    return [populations] if isinstance(populations, str) else populations or []


def _by_name(rivals: Any) -> Any:
    if rivals is None or plain_word(rivals) == "usual":
        return plain_word(rivals)
    if not isinstance(rivals, Mapping) or not 2 <= len(rivals) <= MOST_RIVALS:
        raise ValueError(
            f"takes `usual`, or 2 to {MOST_RIVALS} names, each with its own `fixed` and `free`."
        )
    return {
        str(name): x if isinstance(x, Rival) else Rival(**x or {}) for name, x in rivals.items()
    }


class Condition(Checked):
    """The network in which one condition was recorded."""

    regime: Any = parameter(None, "as in a sweep")
    network: Any = parameter(None, "as in a sweep; without this or `regime`, `background`")
    cells: Any = parameter(None, "as in a sweep")
    cells_i: Any = parameter(None, "as in a sweep")
    synapses: Any = parameter(None, "as in a sweep")
    waveform: File[WaveformFile] | None = parameter(None, "as in a sweep")
    fixed: Values = parameter({}, "parameters that differ from the network's in this condition")
    free: Values = parameter({}, "parameters to infer for this condition alone, with [low, high]")


class Rival(Checked):
    """One explanation of the spread of rates."""

    fixed: Values = parameter({}, "parameters that it sets")
    free: Values = parameter({}, "parameters that it may choose, each with [low, high]")


class Fit(RateFile, SpikeFile):
    """A recording, and the parameters to infer from it or the rivals to set against it."""

    file: str = parameter(..., "a table of rates or of spikes, a Phy folder or an NWB file")
    conditions: Annotated[dict[str, Condition], BeforeValidator(_by_column)] = parameter(
        {},
        "for each column of rates, label of `condition` or name in `epochs`, its network; else "
        "each stands on `background`",
    )
    free: Values = parameter(
        {}, "parameters to infer, each with the [low, high] of its uniform prior"
    )
    rivals: Annotated[dict[str, Rival] | Literal["usual"] | None, BeforeValidator(_by_name)] = (
        parameter(None, "in place of `free`: named explanations, or `usual`")
    )
    fixed: Values = parameter({}, "parameters that differ from the networks' in every condition")
    population: Annotated[list[str], BeforeValidator(_as_names)] = parameter(
        [], "the population that was recorded, or a list of them; else the first"
    )
    draws: Annotated[Annotated[int, Field(le=MOST_DRAWS), WHOLE] | None, OPTIONAL] = parameter(
        None, f"networks to simulate: else {DRAWS:,}, or {DRAWS_OF_A_RIVAL} or more for each rival"
    )
    nuisance: Flag = parameter(
        True, "whether to allow for small spreads that are not free or fixed; rivals have none"
    )
    simulation: Values = parameter(
        {}, "the `duration_s` of a table of rates, and changes to the study's settings"
    )
    window_s: Annotated[Time | None, OPTIONAL] = parameter(
        None,
        f"the longest time that a draw is simulated for: else its network's, or {WINDOW_S}",
        "s",
    )
    min_rate_hz: Annotated[Amount | None, OPTIONAL] = parameter(
        None,
        f"slower cells are left out, in the model too: else {LEAST_SORTED_HZ} for spikes, or 0",
        "Hz",
    )
    seed: Annotated[Seed | None, OPTIONAL] = parameter(None, "replaces the study's `seed`")

    @model_validator(mode="after")
    def _is_fit_or_explanation(self) -> Self:
        if self.rivals and self.free:
            raise ValueError("each rival has its own `free`. Move it there.")
        if self.rivals and self.nuisance and "nuisance" in self.model_fields_set:
            raise ValueError("rivals have no nuisances. Leave `nuisance` out.")
        return self
