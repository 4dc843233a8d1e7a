"""Random small networks of leaky cells, as the contents of network files.

They have one to three populations, and jumps, currents or conductances. Every strength is drawn as
the jump of v that carries the same charge, so the three kinds span the same range.
"""

from typing import Any

import numpy as np

REST_MV, THRESHOLD_MV, CAPACITANCE_PF = -70, -50, 200
REVERSALS_MV = {"excitatory": 0, "inhibitory": -80}
# Where v typically is, which turns a conductance into a charge.
TYPICAL_MV = -55
SIGNS = {"excitatory": 1, "inhibitory": -1}
# The receptor through which each population acts.
MAKEUPS = [
    {"a": "inhibitory"},
    {"a": "excitatory"},
    {"a": "excitatory", "b": "inhibitory"},
    {"a": "excitatory", "b": "inhibitory", "c": "inhibitory"},
    {"a": "excitatory", "b": "inhibitory", "c": "excitatory"},
]
CHANCES = [0.15, 0.1, 0.45, 0.15, 0.15]


def random_network(number: int) -> dict[str, Any]:
    """Return the network of this number."""
    rng = np.random.default_rng(number)
    kind = rng.choice(["jumps", "currents", "conductances"])
    receptors = {
        "excitatory": receptor(rng, kind, log_uniform(rng, 1, 10), REVERSALS_MV["excitatory"]),
        "inhibitory": receptor(rng, kind, log_uniform(rng, 2, 20), REVERSALS_MV["inhibitory"]),
    }
    makeup = MAKEUPS[rng.choice(len(MAKEUPS), p=CHANCES)]
    drive = rng.choice(["poisson", "white", "coloured"], p=[0.5, 0.3, 0.2])
    common_drive_mv = (THRESHOLD_MV - REST_MV) * log_uniform(rng, 0.7, 1.8)
    populations, inputs = {}, []
    for name, sign in makeup.items():
        size = int(rng.integers(400, 800) if sign == "excitatory" else rng.integers(150, 300))
        tau_m_ms, drive_mv = rng.uniform(10, 25), common_drive_mv * rng.uniform(0.9, 1.1)
        populations[name] = population(rng, size, tau_m_ms)
        if drive == "poisson":
            jump_mv = log_uniform(rng, 0.1, 3)
            train = {"to": name, "poisson_hz": 1000 * drive_mv / (jump_mv * tau_m_ms)}
            inputs.append(train | synapse(receptors, "excitatory", jump_mv))
        else:
            populations[name] |= {"bias_mv": drive_mv, "noise_mv": log_uniform(rng, 0.5, 8)}
        if drive == "coloured":
            populations[name]["tau_noise_ms"] = log_uniform(rng, 1, 20)
    return {
        "populations": populations,
        "receptors": receptors,
        "projections": projections(rng, makeup, populations, receptors),
        "inputs": inputs,
        # Jumps come at the end of a step, so they need a short one.
        "simulation": {"dt_ms": 0.025 if kind == "jumps" else 0.1},
    }


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def receptor(rng: np.random.Generator, kind: str, decay_ms: float, reversal_mv: float) -> dict:
    if kind == "jumps":
        return {}
    keys = {"tau_decay_ms": decay_ms}
    if rng.random() < 0.25:
        keys["tau_rise_ms"] = decay_ms / 4
    if kind == "conductances":
        keys["reversal_mv"] = reversal_mv
    return keys


def population(rng: np.random.Generator, size: int, tau_m_ms: float) -> dict[str, Any]:
    """Return cells that may differ in their thresholds, input strengths and time constants."""
    cells: dict[str, Any] = {
        "size": size,
        "tau_m_ms": tau_m_ms,
        "tau_ref_ms": rng.uniform(1, 4),
        "capacitance_pf": CAPACITANCE_PF,
        "rest_mv": REST_MV,
        "reset_mv": rng.uniform(-70, -58),
        "threshold_mv": THRESHOLD_MV,
    }
    if rng.random() < 0.75:
        spread = {"mean": THRESHOLD_MV, "sd": rng.uniform(0.5, 2.5), "low": -57}
        cells["threshold_mv"] = {"normal": spread}
    if rng.random() < 0.3:
        cells["q"] = {"lognormal": {"mean": 1, "sd": rng.uniform(0.05, 0.25)}}
    if rng.random() < 0.3:
        cells["tau_m_ms"] = {"lognormal": {"mean": tau_m_ms, "sd": 0.15 * tau_m_ms}}
    return cells


def projections(rng: np.random.Generator, makeup: dict, populations: dict, receptors: dict) -> list:
    """Link all populations. Inhibition sums to 0.7 to 3 times the excitation, at equal rates."""
    share, is_fixed = log_uniform(rng, 0.04, 0.3), rng.random() < 0.5
    total_mv = {"excitatory": log_uniform(rng, 2, 40)}
    total_mv["inhibitory"] = total_mv["excitatory"] * log_uniform(rng, 0.7, 3)
    if "inhibitory" not in makeup.values():
        total_mv["excitatory"] /= 5  # or nearly all of them would run away
    links = []
    for source, sign in makeup.items():
        in_degree = round(share * populations[source]["size"])
        rule = {"in_degree": in_degree} if is_fixed else {"probability": share}
        jump_mv = total_mv[sign] / (in_degree * list(makeup.values()).count(sign))
        for target in makeup:
            link = {"from": source, "to": target, "delay_ms": int(rng.integers(1, 6)) / 2}
            links.append(link | rule | synapse(receptors, sign, jump_mv * rng.uniform(0.8, 1.25)))
    return links


def synapse(receptors: dict, name: str, jump_mv: float) -> dict[str, Any]:
    """Return the receptor, and the weight that carries the charge of a jump of this size."""
    keys = receptors[name]
    if not keys:
        return {"receptor": name, "weight_mv": SIGNS[name] * jump_mv}
    area_ms = keys["tau_decay_ms"]
    if "tau_rise_ms" in keys:
        area_ms *= 4 ** (1 / 3)  # the area under a peak of 1, if the rise is a quarter of the decay
    current_pa = jump_mv * CAPACITANCE_PF / area_ms
    if "reversal_mv" in keys:
        return {"receptor": name, "weight_ns": current_pa / abs(keys["reversal_mv"] - TYPICAL_MV)}
    return {"receptor": name, "weight_pa": SIGNS[name] * current_pa}
