# yaml-language-server: $schema=../network.schema.json
# Leaky cells with conductances, the usual benchmark of simulators.
# T. P. Vogels and L. F. Abbott (2005), Journal of Neuroscience 25, 10786, as benchmark 1 of
# R. Brette and others (2007), Journal of Computational Neuroscience 23, 349. A constant drive keeps
# it active, as in later benchmarks.
parameters:
  spread: 0     # the SD of thresholds, in mV
  spread_q: 0   # the SD of the input strength q
  rho: 0        # the correlation of the two

labels:   # what figures call them
  spread: SD of thresholds (mV)
  spread_q: SD of input strength q
  rho: correlation of q and threshold

populations:
  e:
    size: 3200
    tau_m_ms: 20
    tau_ref_ms: 5
    capacitance_pf: 200
    rest_mv: -60
    reset_mv: -60
    bias_mv: 20
    threshold_mv: {normal: {mean: -50, sd: spread, low: -59}}
    q: {lognormal: {mean: 1, sd: spread_q}}
    correlations: [{between: [q, threshold_mv], value: rho}]
  i: {like: e, size: 800}

receptors:
  ampa: {tau_decay_ms: 5, reversal_mv: 0}
  gaba: {tau_decay_ms: 10, reversal_mv: -80}

projections:
  - {from: e, to: [e, i], receptor: ampa, probability: 0.02, weight_ns: 6, delay_ms: 0.1}
  - {from: i, to: [e, i], receptor: gaba, probability: 0.02, weight_ns: 67, delay_ms: 0.1}

simulation: {duration_s: 5, warmup_s: 0.5, realizations: 2}

reference:
  source: Vogels and Abbott (2005), Journal of Neuroscience 25, 10786
  rates_from: NEST at 0.1 ms; the middle of four wirings, whose E rates span 19.9 to 23.2 Hz
  tolerance: 0.1
  rows:
    - {label: benchmark, rates_hz: {e: 21.55, i: 20.8}, sd_hz: {e: 23, i: 21}}
