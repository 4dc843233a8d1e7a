"""The parameters that every network has, and the means to declare others."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hetlif.checked import NUMBER, WHOLE, WORD, Checked

MAX_CELLS = 2_000_000
MAX_SYNAPSES = 1_000_000_000
MAX_STEPS = 2_000_000_000
MAX_REALIZATIONS = 10_000
MAX_DELAY_MS = 1000
# Two draws of a network can agree by chance, and so give no interval.
LEAST_DRAWS = 3

Size = Annotated[int, Field(ge=1, le=MAX_CELLS), WHOLE]
Time = Annotated[float, Field(gt=0, le=1e6), NUMBER]
Amount = Annotated[float, Field(ge=0, le=1e6), NUMBER]
Voltage = Annotated[float, Field(ge=-1e3, le=1e3), NUMBER]
Seed = Annotated[int, Field(ge=0, lt=2**53), WHOLE]
Realizations = Annotated[int, Field(ge=1, le=MAX_REALIZATIONS), WHOLE]
Correlation = Annotated[float, Field(gt=-1, lt=1), NUMBER]
Share = Annotated[float, Field(ge=0, le=1), NUMBER]
Spread = Annotated[float, Field(ge=0, le=10), NUMBER]
Instant = Annotated[float, Field(ge=-1e6, le=1e6), NUMBER]
Recording = Annotated[Literal["spikes", "conductances", "statistics", "voltage"], WORD]


def parameter(default: Any, meaning: str, units: str = "1", *, label: str = "") -> Any:
    """Declare a parameter. The unit "1" means that it has none; `label` names it on an axis."""
    extra: dict[str, Any] = {"units": units} | ({"label": label} if label else {})
    return Field(default, description=meaning, json_schema_extra=extra)


class Simulation(Checked):
    """How long, how finely and how often a network is simulated."""

    duration_s: Time = parameter(
        100.0, "recorded time of one realization", "s", label="duration $T$"
    )
    warmup_s: Amount = parameter(
        1.0, "time that is simulated first, and dropped", "s", label="warm-up $T_0$"
    )
    dt_ms: Time = parameter(0.2, "time step", "ms", label=r"time step $\Delta t$")
    realizations: Realizations = parameter(
        10, "repeats with new noise and a new start", label="realizations $R$"
    )
    method: Annotated[Literal["euler", "second_order"], WORD] = parameter(
        "second_order",
        "how a step is taken; euler is the paper's, and `conventions: author` implies it",
        label="method",
    )
    count_window_ms: Time = parameter(
        100.0, "window in which the statistics count spikes", "ms", label="count window $T_w$"
    )

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        steps = 1000 * (self.duration_s + self.warmup_s) / self.dt_ms
        if steps > MAX_STEPS:
            raise ValueError(
                f"a realization takes {steps:.3g} steps, past the limit of {MAX_STEPS:,}. "
                "Shorten duration_s or raise dt_ms."
            )
        if 1000 * self.duration_s < self.dt_ms:
            raise ValueError("duration_s is shorter than one step of dt_ms. Lengthen it.")
        return self


class Draw(Checked):
    """Which random network is meant."""

    seed: Seed = parameter(1, "seed of the wiring, the cells and the noise", label="seed")
