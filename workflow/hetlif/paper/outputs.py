"""The paper's figures and tables, and the sweeps that each is made from."""

from pathlib import Path

from hetlif.model.parameters import REGIMES
from hetlif.outputs import Output, SweepShape

_SHAPES = {
    "example": SweepShape(("level",), ("spikes",)),
    "draws": SweepShape(("level", "seed")),
    "sigma": SweepShape(("sigma_q", "sigma_theta"), ("adiabatic",)),
    "correlation": SweepShape(("level", "correlation"), ("adiabatic",)),
    "trend": SweepShape(("seed", "correlation")),
    "population": SweepShape(("correlation",), ("population",)),
    "convergence": SweepShape(("dt_ms", "correlation")),
}


def _sweeps(*kinds: str, regimes: tuple[str, ...] = tuple(REGIMES)) -> dict[str, SweepShape]:
    return {f"{regime}_{kind}": _SHAPES[kind] for regime in regimes for kind in kinds}


def _output(
    name: str, sweeps: dict[str, SweepShape], figure: bool = True, table: bool = False
) -> dict[str, Output]:
    return {
        name: Output(
            sweeps,
            caption=Path(__file__).with_name("captions") / f"{name}.rst",
            figure=f"hetlif.paper.figures.{name}:draw" if figure else None,
            table=f"hetlif.paper.tables.{name}:build" if table else None,
        )
    }


_REVERSAL = SweepShape(("gamma_ee", "sigma_e", "correlation"), ("quasi_static",))
_CLAIMED = _sweeps("example", "draws", "sigma", "correlation", "trend")

OUTPUTS = {
    **_output("figure1", _sweeps("example")),
    **_output("figure2", _sweeps("sigma", "correlation", regimes=("noisy_rhythm",))),
    **_output("figure3", _sweeps("sigma", "correlation", regimes=("asynchronous",))),
    **_output("figure4", _sweeps("sigma", "correlation", regimes=("sharp_rhythm",))),
    **_output("figure5", _sweeps("correlation")),
    **_output("table3", _sweeps("example", "draws"), figure=False, table=True),
    **_output("claims", _CLAIMED, figure=False, table=True),
    **_output("theory_comparison", _sweeps("correlation", "population"), table=True),
    **_output("convergence", _sweeps("convergence"), table=True),
    **_output("reversal_map", {"reversal": _REVERSAL}, table=True),
}
