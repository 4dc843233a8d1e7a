"""Any Blueprint by forward Euler, in plain float64. Only the wiring comes from hetlif."""

import numpy as np

from hetlif.networks.formula import of_each
from hetlif.simulation.wiring import draw_projection

OWN_CURRENT = {
    "leaky": lambda v, rest, theta, slope: rest - v,
    "exponential": lambda v, rest, theta, slope: rest - v + slope * np.exp((v - theta) / slope),
    "quadratic": lambda v, rest, theta, slope: (v - rest) * (v - theta) / slope,
}


class Plasticity:
    """Tsodyks and Markram's u and x of each source cell, from its first spike on."""

    def __init__(self, short_term, sources):
        self.rule, self.sources, self.last = short_term, sources, {}

    def released(self, spikes, time_ms):
        """Return the sum of u x over each cell's spikes at this time."""
        if self.rule is None:
            return spikes
        total = np.zeros(spikes.size)
        for cell in np.repeat(np.arange(spikes.size), spikes):
            use, recovery, facilitation = (
                of_each(number, self.sources)[cell] for number in vars(self.rule).values()
            )
            u, x = use, 1
            if cell in self.last:
                then_ms, u, x = self.last[cell]
                h = time_ms - then_ms
                x = 1 + (x * (1 - u) - 1) * (np.exp(-h / recovery) if recovery else 0)
                u = use + u * (1 - use) * (np.exp(-h / facilitation) if facilitation else 0)
            self.last[cell] = time_ms, u, x
            total[cell] += u * x
        return total


def history(blueprint, values, seed, dt, v, eta, increments, given_spikes=0):
    """Return who fires, and how far v is above threshold, on (step, cell).

    `eta` is in units of an increment. A spike leaves at the end of its step. `given_spikes`
    counts those of the sources, on (step, cell).
    """
    cells, steps, populations = blueprint.slices(), len(increments), blueprint.populations
    own = {
        stem: np.concatenate([x[stem] for x in values.values()])
        for stem in set.intersection(*map(set, values.values()))
    }

    def by_cell(function):
        return np.concatenate([np.full(one.size, function(one), float) for one in populations])

    h, R = dt / own["tau_noise"], own["tau_m"] / np.maximum(own["capacitance"], 1)
    kinds = np.repeat([one.kind for one in populations], [one.size for one in populations])
    group = np.concatenate([np.arange(one.size) * one.groups // one.size for one in populations])
    peak = np.where(kinds == "leaky", own["theta"], own["peak"])
    is_white = by_cell(lambda one: one.noise_is_white)
    keep, kick = np.where(is_white, 0, 1 - h), np.where(is_white, h**-0.5, h**0.5)
    A, G = ({one.name: np.zeros(v.size) for one in blueprint.receptors} for _ in range(2))
    # What reaches each receptor at each edge between steps.
    arriving = {one.name: np.zeros((steps + 1000, v.size)) for one in blueprint.receptors}
    wiring = [
        draw_projection(blueprint, values, k, seed) for k in range(len(blueprint.projections))
    ]
    plastic = [Plasticity(one.short_term, values[one.source]) for one in blueprint.projections]
    times = {
        one.name: np.hstack([one.times_ms(x) for x in values.values()])
        for one in blueprint.receptors
    }
    is_source = by_cell(lambda one: one.is_source) > 0
    given_spikes = np.broadcast_to(given_spikes, (steps, v.size))
    wake_step, w, seen = np.zeros(v.size), np.zeros(v.size), []
    for step, increment in enumerate(increments):
        current = own["offset"] + R * (own["current"] - w) + own["noise"] * kick * eta
        for kind, f in OWN_CURRENT.items():
            of = kinds == kind
            current[of] += f(v[of], own["rest"][of], own["theta"][of], own["slope"][of])
        w = w + dt / own["tau_adaptation"] * (own["adaptation"] * (v - own["rest"]) - w)
        eta = keep * eta + increment
        for given in (one for one in blueprint.inputs if not one.fires):
            each = {**given.amplitudes, **given.own_amplitudes}
            amplitude = np.hstack([of_each(each.get(name, 0), x) for name, x in values.items()])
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
            decay_ms, rise_ms = times[name]
            G[name] += dt / decay_ms * (A[name] - G[name])
            A[name] -= dt / np.where(rise_ms > 0, rise_ms, np.inf) * A[name]
        v = np.where(step < wake_step, v, v + dt / own["tau_m"] * current + own["q"] * jumps)
        spikes = np.where(is_source, given_spikes[step], v >= peak)
        fired = spikes > 0
        seen.append((fired, v - peak))
        v, w = np.where(fired, own["reset"], v), w + fired * own["adaptation_jump"]
        wake_step = np.where(fired, step + np.rint(own["tau_ref"] / dt), wake_step)
        for one, synapses, rule in zip(blueprint.projections, wiring, plastic, strict=True):
            source, target, weight, delay_ms = np.broadcast_arrays(
                synapses.source, synapses.target, synapses.whole_weights(), synapses.delay_ms
            )
            weight = weight * rule.released(spikes[cells[one.source]], step * dt)[source]
            sent = fired[cells[one.source]][source]
            edges = step + 1 + np.rint(delay_ms[sent] / dt).astype(int)
            places = edges, cells[one.target].start + target[sent]
            np.add.at(arriving[one.receptor], places, weight[sent])
    return map(np.array, zip(*seen, strict=True))
