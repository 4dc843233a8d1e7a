# The study that wrote these files. population.nc keeps only its last 200 times.
study: stored
simulation: {duration_s: 0.3, warmup_s: 0.1, realizations: 2}
theories: [adiabatic, quasi_static, population]
regimes:
  small: {base: asynchronous, n_e: 20, n_i: 5, gamma_ee: 1}
sweeps:
  scan:
    regime: small
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary: {correlation: [0.5]}
    record: [spikes, conductances]
