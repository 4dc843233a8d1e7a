"""Small random network files, with every kind of cell, synapse and input, for Hypothesis."""

import tempfile
from pathlib import Path

from hypothesis import strategies as st

SIZE = 32
RECEPTORS = {
    "jump": {},
    "current": {"tau_decay_ms": 3},
    "slow_current": {"tau_rise_ms": 1, "tau_decay_ms": 6},
    "ampa": {"tau_decay_ms": 2, "reversal_mv": 0},
    "gaba": {"tau_rise_ms": 0.5, "tau_decay_ms": 5, "reversal_mv": -80},
    "own_times": {"tau_rise_ms": "target.hub", "tau_decay_ms": "4 / target.hub"},
}
# The key of each receptor's weight, and the weight that moves a cell near threshold by about 1 mV.
ONE_MV = {
    "jump": ("weight_mv", 1),
    "current": ("weight_pa", 67),
    "slow_current": ("weight_pa", 23),
    "ampa": ("weight_ns", 2),
    "gaba": ("weight_ns", 1),
    "own_times": ("weight_pa", 30),
}
_OF_KIND = {
    "leaky": {},
    "exponential": {"slope_mv": 2, "peak_mv": -35},
    "quadratic": {"slope_mv": 15, "peak_mv": -20},
}
# The bias at which each kind begins to fire.
_RHEOBASE_MV = {"leaky": 20, "exponential": 18, "quadratic": 6.7}
# It repeats after SIZE cells, so a population of twice that size is like two.
_HUB = f"1 + 0.4 * cos(2 * pi * index / {SIZE})"
_SHORT_TERM = (
    {"use": 0.5, "tau_recovery_ms": "100 * source.hub"},
    {"use": "0.2 * source.hub", "tau_recovery_ms": 20, "tau_facilitation_ms": 200},
)
_DRAWN_RULES = (
    {"in_degree": 20},
    {"probability": 0.3},
    {"total": 500},
    {"total": 500, "prefer": "source.hub"},
    {"in_degree": "12 * target.hub", "prefer": "source.hub"},
    {"probability": f"exp(-9 * ring((source.index - target.index) / {SIZE}))"},
)
_FOLDER = tempfile.TemporaryDirectory()
_RECORDING = Path(_FOLDER.name) / "spikes.csv"
_RECORDING.write_text(
    "unit,time_s\n" + "".join(f"{k * 7 % SIZE},{k * 0.00173 - 0.2:.5f}\n" for k in range(580))
)
_SOURCES = (
    {"kind": "poisson", "size": SIZE, "rate_hz": "20 * hub"},
    {"kind": "poisson", "size": SIZE, "rate_hz": 30, "sine": {"hz": 10, "depth": 0.5}},
    {"kind": "recorded", "spikes": str(_RECORDING)},
)


def one_of(*values):
    return st.sampled_from(values)


@st.composite
def populations(draw):
    """Cells that are the same under every seed."""
    kind = draw(one_of(*_OF_KIND))
    cells = {"size": SIZE, "kind": kind, "capacitance_pf": 200, **_OF_KIND[kind]}
    cells |= {"rest_mv": -70, "threshold_mv": -50, "traits": {"hub": _HUB}}
    cells["reset_mv"] = draw(one_of(-70, -60, "threshold_mv - 10 * hub"))
    cells |= draw(one_of({"tau_m_ms": 20}, {"tau_m_ms": 6}, {"leak_ns": 20}))
    cells |= {"tau_ref_ms": draw(one_of(2, 0.73, 0)), "q": draw(one_of(1, 0.7))}
    cells["bias_mv"] = _RHEOBASE_MV[kind] + draw(one_of(-1, -3, 3))
    cells |= draw(one_of({"noise_mv": 4}, {"noise_pa": 30}, {"noise_mv": 1}))
    cells |= draw(one_of({}, {"tau_noise_ms": 5}, {"tau_noise_ms": 1}))
    cells |= draw(one_of({}, {"shared": 0.5}, {"shared": 0.3, "groups": 2}))
    cells |= draw(one_of({}, {"adaptation_pa": 20, "adaptation_ns": 1, "tau_adaptation_ms": 60}))
    return cells | draw(one_of({}, {"floor_mv": -72}))


def _times(number, factor):
    return f"{number} * {factor}" if factor else number


def _weight(draw, receptor, size_mv, factors):
    key, one_mv = ONE_MV[receptor]
    sign = 1 if key == "weight_ns" else draw(one_of(1, -1))
    return {"receptor": receptor, key: _times(sign * size_mv * one_mv, draw(one_of("", *factors)))}


def _targets(names):
    return st.lists(st.sampled_from(names), min_size=1, unique=True)


@st.composite
def projections(draw, sources, names, is_drawn):
    """Wiring that `is_drawn` differs between seeds. Any other links all pairs."""
    entry = {"from": draw(one_of(*sources)), "to": draw(_targets(names))}
    factors = "source.hub * target.hub", "min(source.hub, target.hub)"
    entry |= _weight(draw, draw(one_of(*RECEPTORS)), draw(one_of(0.1, 0.02)), factors)
    entry |= draw(one_of(*_DRAWN_RULES)) if is_drawn else {"probability": 1}
    entry |= draw(one_of({}, {}, *({"short_term": one} for one in _SHORT_TERM)))
    return entry | {"delay_ms": draw(one_of(1, 0.1, 2.5, "source.hub + target.hub"))}


@st.composite
def inputs(draw, names):
    targets = draw(_targets(names))
    shares = [draw(one_of(1, 0.5)) for _ in targets]
    course = draw(one_of({}, {"sine": {"hz": 10}}, {"step": {"start_s": 0.05, "stop_s": 0.5}}))
    key, amount = draw(one_of(("poisson_hz", None), ("amplitude_mv", 2), ("amplitude_pa", 20)))
    entry = {"to": targets, **course}
    if key == "poisson_hz":
        # Few large events or many small ones, which move the mean voltage by about as much.
        amount, size_mv = draw(one_of((300, 1), (15_000, 0.02)))
        entry |= _weight(draw, draw(one_of(*RECEPTORS)), size_mv, ["target.hub"])
        if "sine" in entry:
            entry["sine"] = {"hz": 10, "depth": 0.5}
    factor = draw(one_of("", "target.hub"))
    return entry | {key: [_times(share * amount, factor) for share in shares]}


@st.composite
def networks(draw, is_drawn=False, least_populations=1):
    """Unless it `is_drawn`, a network is the same under every seed, and only its noise is not."""
    names = ["a", "b", "c"][: draw(st.integers(least_populations, 3))]
    every = {name: draw(populations()) for name in names}
    if source := draw(one_of(None, None, *_SOURCES)):
        every = {"s": source | {"traits": {"hub": _HUB}}} | every
    file = {
        "populations": every,
        "projections": draw(st.lists(projections(list(every), names, is_drawn), max_size=3)),
        "inputs": draw(st.lists(inputs(names), max_size=2)),
    }
    return with_receptors(file)


def with_receptors(file):
    """Return the file with the receptors that it uses."""
    used = {entry.get("receptor") for entry in file["projections"] + file["inputs"]}
    return file | {"receptors": {name: dict(RECEPTORS[name]) for name in RECEPTORS if name in used}}


def cell_names(file):
    """Return the names of the populations that are no spike sources."""
    return [name for name in file["populations"] if name != "s"]


def number_keys(cells):
    """Return the keys of a population's quantities that are plain numbers."""
    is_number = {key: isinstance(value, int | float) for key, value in cells.items()}
    return [key for key in cells if is_number[key] and key not in ("size", "groups")]
