# yaml-language-server: $schema=../network.schema.json
# A balanced network whose E cells form clusters, which switch slowly between low and high rates.
# A. Litwin-Kumar and B. Doiron (2012), Nature Neuroscience 15, 1498. Its voltages run from 0 to 1.
parameters:
  ratio: 2.5      # how much likelier a link is within a cluster; E to E averages 0.2
  strength: 1.9   # how much stronger it is
  stimulus: 0     # what five of the clusters get on top of their bias
  spread: 0       # the SD of the E cells' thresholds
  spread_q: 0     # the SD of their input strength q
  rho: 0          # the correlation of the two

labels:   # what figures call them
  ratio: link ratio within clusters
  strength: weight ratio within clusters
  stimulus: stimulus to five clusters
  spread: SD of E thresholds
  spread_q: SD of input strength q
  rho: correlation of q and threshold

populations:
  e:
    size: 4000
    groups: 50
    tau_m_ms: 15
    tau_ref_ms: 5
    capacitance_pf: 1
    rest_mv: 0
    reset_mv: 0
    bias_mv: {uniform: {low: 1.1, high: 1.2}}
    threshold_mv: {normal: {mean: 1, sd: spread, low: 0.1}}
    q: {lognormal: {mean: 1, sd: spread_q}}
    correlations: [{between: [q, threshold_mv], value: rho}]
  i:
    size: 1000
    tau_m_ms: 10
    tau_ref_ms: 5
    capacitance_pf: 1
    rest_mv: 0
    reset_mv: 0
    bias_mv: {uniform: {low: 1, high: 1.05}}
    threshold_mv: 1

receptors:
  excitation: {tau_rise_ms: 1, tau_decay_ms: 3}
  inhibition: {tau_rise_ms: 1, tau_decay_ms: 2}

# The paper gives each current's integral. That is its peak times sqrt(27) ms, or 4 ms.
projections:
  - {from: e, to: e, groups: same, probability: 0.2 * ratio / (1 + (ratio - 1) / 50),
     receptor: excitation, weight_pa: 0.024 * strength / sqrt(27), delay_ms: 0}
  - {from: e, to: e, groups: other, probability: 0.2 / (1 + (ratio - 1) / 50),
     receptor: excitation, weight_pa: 0.024 / sqrt(27), delay_ms: 0}
  - {from: e, to: i, probability: 0.5, receptor: excitation, weight_pa: 0.014 / sqrt(27), delay_ms: 0}
  - {from: i, to: e, probability: 0.5, receptor: inhibition, weight_pa: -0.045 / 4, delay_ms: 0}
  - {from: i, to: i, probability: 0.5, receptor: inhibition, weight_pa: -0.057 / 4, delay_ms: 0}

inputs:
  - {to: e, groups: [0, 1, 2, 3, 4], amplitude_mv: stimulus}

simulation: {duration_s: 20, warmup_s: 1, realizations: 5}

reference:
  source: Litwin-Kumar and Doiron (2012), Nature Neuroscience 15, 1498
  rates_from: Brian2 at 0.1 ms
  rows:
    - label: no clusters
      parameters: {ratio: 1, strength: 1}
      rates_hz: {e: 2.54, i: 3.42}
      fano: {e: 0.82}
    - {label: clusters, rates_hz: {e: 4.46, i: 5.37}, fano: {e: 1.75}}
    - {label: stimulated, parameters: {stimulus: 0.07}, rates_hz: {e: 5.15, i: 6.07}, fano: {e: 0.73}}
