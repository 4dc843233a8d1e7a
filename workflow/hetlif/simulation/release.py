"""The strength that a spike carries: its source's factor, times what short-term plasticity leaves.

In the model of Tsodyks and Markram, a spike uses the share u of the resources x that its synapses
have. At a spike that comes h after the source's last,

    x = 1 + (x (1 - u) - 1) exp(-h / tau_recovery)
    u = use + u (1 - use) exp(-h / tau_facilitation)

and the strength is factor u x. A time constant of 0 forgets at once. Without plasticity, use is 1
and both times are 0.
"""

import math

import numpy as np

from hetlif.compiling import inlined
from hetlif.networks.blueprint import ShortTerm
from hetlif.networks.formula import Cells, of_each
from hetlif.networks.parameters import Simulation
from hetlif.simulation.circuit import TERMINAL, Queue

_NOT_PLASTIC = ShortTerm(use=1.0, tau_recovery_ms=0.0)


def terminals_of(
    short_term: ShortTerm | None, factors: np.ndarray | None, sources: Cells, settings: Simulation
) -> np.ndarray:
    """Return the numbers of each of a projection's source cells."""
    rule, terminals = short_term or _NOT_PLASTIC, np.empty(sources["index"].size, TERMINAL)
    terminals["factor"] = 1 if factors is None else factors
    terminals["use"] = of_each(rule.use, sources)
    terminals["recovery_steps"] = of_each(rule.tau_recovery_ms, sources) / settings.dt_ms
    terminals["facilitation_steps"] = of_each(rule.tau_facilitation_ms, sources) / settings.dt_ms
    return terminals


@inlined
def release(
    releases: np.ndarray,
    terminals: np.ndarray,
    resources: np.ndarray,
    queue: Queue,
    step: int,
    now: int,
) -> None:
    """Set the strengths of this step's spikes, whose row in the queue is `now`."""
    for index in range(releases.size):
        one = releases[index]
        for spike in range(queue.counts[now, one.source]):
            cell = one.terminals + queue.cells[now, one.queued + spike]
            given, last = terminals[cell], resources[cell]
            time = step + np.float64(queue.shares[now, one.queued + spike])
            h, x, u = time - last.time, 1 - last.spent, last.u
            x = 1 + (x * (1 - u) - 1) * _memory(h, given.recovery_steps)
            u = given.use + u * (1 - given.use) * _memory(h, given.facilitation_steps)
            last.time, last.spent, last.u = time, 1 - x, u
            queue.strengths[now, one.strengths + spike] = given.factor * u * x


@inlined
def _memory(h: float, tau: float) -> float:
    return math.exp(-h / tau) if tau > 0 else 0.0
