"""Sec. 2.5 of Ly (2015) by Monte Carlo, with no closure and no grid.

The cells are not wired together. Each has its own A, G and noise, and gets Poisson input of its
own from K sources that fire at the population's rate in the last step.
"""

import numpy as np


def poisson_ensemble(network, cells, copies, duration_s, warmup_s=0.5, dt_ms=0.1, seed=1):
    """Return each E cell's rate and the I rate in Hz, and the E cells' voltages at the end.

    `copies` of every cell keep the population rates from fluctuating as a small network's do.
    """
    n, rng = network, np.random.default_rng(seed)
    n_e, n_i = copies * n.n_e, copies * n.n_i

    def by_cell(for_e, for_i):
        return np.concatenate([np.broadcast_to(for_e, n_e), np.broadcast_to(for_i, n_i)])

    q, theta = np.tile(cells.q.values, copies), by_cell(np.tile(cells.theta.values, copies), 1.0)
    gamma = [by_cell(q * n.gamma_ee, n.gamma_ie), by_cell(q * n.gamma_ei, n.gamma_ii)]
    sigma, g_det = by_cell(n.sigma_e, n.sigma_i), by_cell(0.0, n.g_det)
    degree = [min(round(n.connection_probability * size), size - 1) for size in (n.n_e, n.n_i)]
    alpha, reversal = (n.alpha_e, n.alpha_i), (n.reversal_e, n.reversal_i)
    rise, decay = (n.tau_rise_e_ms, n.tau_rise_i_ms), (n.tau_decay_e_ms, n.tau_decay_i_ms)

    size = n_e + n_i
    v, eta = theta * rng.random(size), rng.normal(0, np.sqrt(0.5), size)
    a, g = np.zeros((2, size)), np.zeros((2, size))
    wake, counts = np.zeros(size), np.zeros(size)
    for step in range(-round(1000 * warmup_s / dt_ms), round(1000 * duration_s / dt_ms)):
        current = sigma * eta - v + g_det * (n.reversal_det - v)
        for k in range(2):
            current += gamma[k] * g[k] * (reversal[k] - v)
        v += dt_ms / n.tau_m_ms * current * (wake <= 0)
        if n.voltage_floor:
            np.maximum(v, n.reversal_i, out=v)
        eta *= 1 - dt_ms / n.tau_noise_ms
        eta += np.sqrt(dt_ms / n.tau_noise_ms) * rng.standard_normal(size)

        fired = np.flatnonzero(v >= theta)
        wake -= 1
        v[fired], wake[fired] = 0, round(n.tau_ref_ms / dt_ms) - 1
        counts[fired] += step >= 0
        shares = np.sum(fired < n_e) / n_e, np.sum(fired >= n_e) / n_i
        for k in range(2):
            g[k] += dt_ms / decay[k] * (a[k] - g[k])
            a[k] *= 1 - dt_ms / rise[k]
            # A Poisson total, dealt out at random, is an independent Poisson count for each cell.
            hit = rng.integers(size, size=rng.poisson(size * degree[k] * shares[k]))
            a[k] += alpha[k] / max(degree[k], 1) * np.bincount(hit, minlength=size)
    rates = counts / duration_s
    return (
        rates[:n_e].reshape(copies, -1).mean(axis=0),
        rates[n_e:].mean(),
        v[:n_e][wake[:n_e] <= 0],
    )
