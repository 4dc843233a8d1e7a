# yaml-language-server: $schema=../network.schema.json
# Adapting exponential cells (regular spiking, e) and fast spiking ones (i), with conductances.
# Y. Zerlaut, S. Chemla, F. Chavane and A. Destexhe (2018), Journal of Computational Neuroscience
# 44, 45, with the capacitance of the authors' code.
parameters:
  drive: 4         # the rate of each of a cell's 400 outside inputs, in Hz
  spread: 0        # the SD of the E cells' thresholds, in mV
  spread_q: 0      # the SD of their input strength q
  rho: 0           # the correlation of the two
  spread_rest: 0   # the SD of the I cells' resting potentials, in mV

labels:   # what figures call them
  drive: outside rate (Hz)
  spread: SD of E thresholds (mV)
  spread_q: SD of input strength q
  rho: correlation of q and threshold
  spread_rest: SD of I resting potentials (mV)

populations:
  e:
    size: 8000
    kind: exponential
    tau_m_ms: 20
    tau_ref_ms: 5
    capacitance_pf: 200
    rest_mv: -65
    reset_mv: -65
    threshold_mv: {normal: {mean: -50, sd: spread, low: -58, high: -42}}
    slope_mv: 2
    peak_mv: -40
    adaptation_ns: 4
    adaptation_pa: 20
    tau_adaptation_ms: 500
    q: {lognormal: {mean: 1, sd: spread_q}}
    correlations: [{between: [q, threshold_mv], value: rho}]
  i:
    size: 2000
    kind: exponential
    tau_m_ms: 20
    tau_ref_ms: 5
    capacitance_pf: 200
    rest_mv: {normal: {mean: -65, sd: spread_rest}}
    reset_mv: -65
    threshold_mv: -50
    slope_mv: 0.5
    peak_mv: -47.5

receptors:
  ampa: {tau_decay_ms: 5, reversal_mv: 0}
  gaba: {tau_decay_ms: 5, reversal_mv: -80}

projections:
  - {from: e, to: [e, i], receptor: ampa, probability: 0.05, weight_ns: 1, delay_ms: 0.1}
  - {from: i, to: [e, i], receptor: gaba, probability: 0.05, weight_ns: 5, delay_ms: 0.1}

inputs:
  - {to: [e, i], receptor: ampa, poisson_hz: 400 * drive, weight_ns: 1}

simulation: {duration_s: 5, warmup_s: 0.5, realizations: 2}

reference:
  source: Zerlaut, Chemla, Chavane and Destexhe (2018), Journal of Computational Neuroscience 44, 45
  rates_from: NEST at 0.1 ms
  tolerance: 0.05
  rows:
    - {label: spontaneous, rates_hz: {e: 1.73, i: 8.53}, sd_hz: {e: 1.2, i: 5.1}}
    - label: unequal I cells
      parameters: {spread_rest: 3}
      rates_hz: {e: 1.59, i: 8.39}
      sd_hz: {e: 1.2, i: 6.4}
