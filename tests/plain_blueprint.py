"""Any Blueprint by forward Euler, in plain float64. Only the wiring comes from hetlif."""

import numpy as np

from hetlif.simulation.wiring import draw_synapses

OWN_CURRENT = {
    "leaky": lambda v, rest, theta, slope: rest - v,
    "exponential": lambda v, rest, theta, slope: rest - v + slope * np.exp((v - theta) / slope),
    "quadratic": lambda v, rest, theta, slope: (v - rest) * (v - theta) / slope,
}


def history(blueprint, values, seed, dt, v, eta, increments):
    """Return who fires, and how far v is above threshold, on (step, cell).

    `eta` is in units of an increment. A spike leaves at the end of its step.
    """
    cells, steps, populations = blueprint.slices(), len(increments), blueprint.populations
    own = {
        stem: np.concatenate([x[stem] for x in values.values()])
        for stem in values[next(iter(cells))]
    }

    def by_cell(function):
        return np.concatenate([np.full(one.size, function(one), float) for one in populations])

    h, R = dt / own["tau_noise"], own["tau_m"] / own["capacitance"]
    kinds = np.repeat([one.kind for one in populations], [one.size for one in populations])
    group = np.concatenate([np.arange(one.size) * one.groups // one.size for one in populations])
    peak = np.where(kinds == "leaky", own["theta"], own["peak"])
    is_white = by_cell(lambda one: one.noise_is_white)
    keep, kick = np.where(is_white, 0, 1 - h), np.where(is_white, h**-0.5, h**0.5)
    A, G = ({one.name: np.zeros(v.size) for one in blueprint.receptors} for _ in range(2))
    # What reaches each receptor at each edge between steps.
    arriving = {one.name: np.zeros((steps + 1000, v.size)) for one in blueprint.receptors}
    wiring = [draw_synapses(blueprint, k, seed) for k in range(len(blueprint.projections))]
    wake_step, w, seen = np.zeros(v.size), np.zeros(v.size), []
    for step, increment in enumerate(increments):
        current = own["offset"] + R * (own["current"] - w) + own["noise"] * kick * eta
        for kind, f in OWN_CURRENT.items():
            of = kinds == kind
            current[of] += f(v[of], own["rest"][of], own["theta"][of], own["slope"][of])
        w = w + dt / own["tau_adaptation"] * (own["adaptation"] * (v - own["rest"]) - w)
        eta = keep * eta + increment
        for given in blueprint.inputs:
            amplitude = by_cell(lambda one, given=given: given.amplitudes.get(one.name, 0))
            amplitude *= np.isin(group, given.groups or group) * (R if given.is_current else 1)
            time_s = round(step * dt / 1000, 9)
            if given.start_s <= time_s < given.stop_s:
                current += amplitude * (np.sin(2 * np.pi * given.hz * time_s) if given.hz else 1)
        jumps = 0
        for one in blueprint.receptors:
            name, due = one.name, arriving[one.name]
            if one.tau_decay_ms is None:
                jumps = jumps + due[step + 1]
                continue
            (A if one.tau_rise_ms else G)[name] += due[step]
            current += R * own["q"] * G[name] * (1 if one.reversal is None else one.reversal - v)
            G[name] += dt / one.tau_decay_ms * (A[name] - G[name])
            A[name] -= dt / (one.tau_rise_ms or np.inf) * A[name]
        v = np.where(step < wake_step, v, v + dt / own["tau_m"] * current + own["q"] * jumps)
        fired = v >= peak
        seen.append((fired, v - peak))
        v, w = np.where(fired, own["reset"], v), w + fired * own["adaptation_jump"]
        wake_step = np.where(fired, step + np.rint(own["tau_ref"] / dt), wake_step)
        for one, synapses in zip(blueprint.projections, wiring, strict=True):
            source, target, weight, delay_ms = np.broadcast_arrays(*synapses[:4])
            sent = fired[cells[one.source]][source]
            edges = step + 1 + np.rint(delay_ms[sent] / dt).astype(int)
            places = edges, cells[one.target].start + target[sent]
            np.add.at(arriving[one.receptor], places, weight[sent])
    return map(np.array, zip(*seen, strict=True))
