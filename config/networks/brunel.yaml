# yaml-language-server: $schema=../network.schema.json
# A sparse network of leaky cells, in which a spike makes its targets' voltage jump.
# N. Brunel (2000), Journal of Computational Neuroscience 8, 183: model A, as in its Fig. 8.
parameters:
  g: 5          # the strength of inhibition, relative to excitation
  eta: 2        # the outside rate, relative to the one that just brings a cell to threshold
  spread: 0     # the SD of thresholds, in mV
  spread_q: 0   # the SD of the input strength q
  rho: 0        # the correlation of the two

labels:   # what figures call them
  g: relative inhibition g
  eta: relative outside rate
  spread: SD of thresholds (mV)
  spread_q: SD of input strength q
  rho: correlation of q and threshold

populations:
  e:
    size: 10000
    tau_m_ms: 20
    tau_ref_ms: 2
    rest_mv: 0
    reset_mv: 10
    threshold_mv: {normal: {mean: 20, sd: spread, low: 11}}
    q: {lognormal: {mean: 1, sd: spread_q}}
    correlations: [{between: [q, threshold_mv], value: rho}]
  i: {like: e, size: 2500}

receptors:
  jump: {}

projections:
  - {from: e, to: [e, i], receptor: jump, in_degree: 1000, weight_mv: 0.1, delay_ms: 1.5}
  - {from: i, to: [e, i], receptor: jump, in_degree: 250, weight_mv: -0.1 * g, delay_ms: 1.5}

inputs:
  - {to: [e, i], receptor: jump, poisson_hz: 10000 * eta, weight_mv: 0.1}

simulation: {duration_s: 2, warmup_s: 0.5, realizations: 2}

reference:
  source: Brunel (2000), Journal of Computational Neuroscience 8, 183
  rates_from: NEST at 0.1 ms
  tolerance: 0.03
  rows:
    - {label: fast rhythm (Fig. 8B), parameters: {g: 6, eta: 4}, rates_hz: {e: 59.6, i: 59.8}}
    - {label: asynchronous (Fig. 8C), rates_hz: {e: 38.0, i: 37.9}}
    - {label: slow rhythm (Fig. 8D), parameters: {g: 4.5, eta: 0.9}, rates_hz: {e: 5.52, i: 5.53}}
    - label: unequal thresholds
      parameters: {spread: 2}
      rates_hz: {e: 38.6, i: 38.5}
      sd_hz: {e: 17.7, i: 17.6}
