"""The named figures and tables, and the sweeps that each is made from."""

from typing import NamedTuple

from hetlif.model.parameters import REGIMES


class Need(NamedTuple):
    """What an output takes for granted in a sweep: its dimensions, and theories or recordings."""

    dimensions: tuple[str, ...]
    holds: tuple[str, ...] = ()


class Output(NamedTuple):
    """Drawn by `hetlif.figures.<output>`, tabulated by `hetlif.tables.<output>`, or both."""

    sweeps: dict[str, Need]
    has_figure: bool = True
    has_table: bool = False


_NEEDS = {
    "example": Need(("level",), ("spikes",)),
    "draws": Need(("level", "seed")),
    "sigma": Need(("sigma_q", "sigma_theta"), ("adiabatic",)),
    "correlation": Need(("level", "correlation"), ("adiabatic",)),
    "trend": Need(("seed", "correlation")),
    "population": Need(("correlation",), ("population",)),
    "convergence": Need(("dt_ms", "correlation")),
}


def _sweeps(*kinds: str, regimes: tuple[str, ...] = tuple(REGIMES)) -> dict[str, Need]:
    return {f"{regime}_{kind}": _NEEDS[kind] for regime in regimes for kind in kinds}


OUTPUTS = {
    "figure1": Output(_sweeps("example")),
    "figure2": Output(_sweeps("sigma", "correlation", regimes=("noisy_rhythm",))),
    "figure3": Output(_sweeps("sigma", "correlation", regimes=("asynchronous",))),
    "figure4": Output(_sweeps("sigma", "correlation", regimes=("sharp_rhythm",))),
    "figure5": Output(_sweeps("correlation")),
    "table3": Output(_sweeps("example", "draws"), has_figure=False, has_table=True),
    "claims": Output(
        _sweeps("example", "draws", "sigma", "correlation", "trend"),
        has_figure=False,
        has_table=True,
    ),
    "theory_comparison": Output(_sweeps("correlation", "population"), has_table=True),
    "convergence": Output(_sweeps("convergence"), has_table=True),
    "reversal_map": Output(
        {"reversal": Need(("gamma_ee", "sigma_e", "correlation"), ("quasi_static",))},
        has_table=True,
    ),
}
