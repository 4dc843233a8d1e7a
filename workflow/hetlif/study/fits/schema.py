"""The keys of an entry of a study's `fits`."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from hetlif.io.rates import RateFile
from hetlif.model.checked import OPTIONAL, WHOLE, WORD, Checked, Flag, Values
from hetlif.model.parameters import Seed, parameter

# With fewer, neither the intervals nor their coverage can be relied on.
DRAWS_PER_PARAMETER = 64
MOST_DRAWS = 65_536
MOST_CONDITIONS = 8


def _by_column(conditions: Any) -> Any:
    """Let a number name a column, and a regime's name stand for a condition."""
    if not isinstance(conditions, Mapping):
        return conditions
    if not 1 <= len(conditions) <= MOST_CONDITIONS:
        raise ValueError(
            f"takes from 1 to {MOST_CONDITIONS} columns, such as quiet: {{regime: asynchronous}}."
        )
    return {str(name): {"regime": x} if isinstance(x, str) else x for name, x in conditions.items()}


class Condition(Checked):
    """The network in which one column of rates was recorded."""

    regime: Annotated[str, WORD] = parameter(..., "a regime of the paper's, or one of `regimes`")
    fixed: Values = parameter({}, "parameters that differ from the regime in this condition")
    free: Values = parameter({}, "parameters to infer for this condition alone, with [low, high]")


class Fit(RateFile):
    """A table of recorded rates, and the parameters to infer from it."""

    conditions: Annotated[dict[str, Condition], BeforeValidator(_by_column)] = parameter(
        ...,
        "for each column of rates in Hz, or label of `condition`, the network that was recorded",
    )
    free: Values = parameter(
        {}, "parameters to infer, each with the [low, high] of its uniform prior"
    )
    fixed: Values = parameter({}, "parameters that differ from the regimes in every condition")
    draws: Annotated[int, Field(le=MOST_DRAWS), WHOLE] = parameter(
        1024, f"networks to simulate: {DRAWS_PER_PARAMETER} or more for each free parameter"
    )
    nuisance: Flag = parameter(
        True, "whether to allow for small spreads in the cell quantities that are not free or fixed"
    )
    simulation: Values = parameter(
        {}, "the recording's `duration_s`, which is required, and changes to the study's settings"
    )
    seed: Annotated[Seed | None, OPTIONAL] = parameter(None, "replaces the study's `seed`")
