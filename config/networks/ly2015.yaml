# yaml-language-server: $schema=../network.schema.json
# Leaky cells with conductances and coloured noise, whose input strengths and thresholds differ.
# C. Ly (2015), Journal of Computational Neuroscience, doi:10.1007/s10827-015-0578-0,
# with the corrections that docs/model.md lists.
#
# The paper has no units. Here the leak is 1 nS, and the usual threshold is 1 mV above rest.
# These values give its asynchronous regime, and `reference` has those of its two rhythms.
parameters:
  sigma_q: 1       # the E cells' input strengths span 1 +- sigma_q / 2
  sigma_theta: 1   # their thresholds span 1 +- sigma_theta / 5
  correlation: 0   # of the two
  sigma_theta_i: 0 # as sigma_theta, for the I cells
  gamma_ee: 0.05   # the coupling of E onto E
  gamma_ei: 10     # of I onto E
  gamma_ie: 8
  gamma_ii: 5
  sigma_e: 3.5     # the noise of the E cells
  sigma_i: 4
  g_det: 0         # a constant conductance onto the I cells, which reverses at 0.9

labels:   # what figures call them
  sigma_q: input heterogeneity
  sigma_theta: threshold heterogeneity
  correlation: correlation of q and threshold
  sigma_theta_i: I threshold heterogeneity
  gamma_ee: E-to-E coupling
  gamma_ei: I-to-E coupling
  gamma_ie: E-to-I coupling
  gamma_ii: I-to-I coupling
  sigma_e: E noise
  sigma_i: I noise
  g_det: constant conductance onto I

populations:
  e:
    size: 800
    leak_ns: 1
    capacitance_pf: 20
    tau_ref_ms: 2
    rest_mv: 0
    reset_mv: 0
    floor_mv: -0.5
    start_mv: {uniform: {low: 0, high: 1}}
    noise_mv: sigma_e
    tau_noise_ms: 5
    q: {uniform: {low: 1 - sigma_q / 2, high: 1 + sigma_q / 2}}
    threshold_mv: {normal: {mean: 1, sd: 0.08 * sigma_theta, low: 1 - sigma_theta / 5, high: 1 + sigma_theta / 5}}
    correlations: [{between: [q, threshold_mv], value: correlation, pairing: transform}]
  i:
    like: e
    size: 200
    q: 1
    threshold_mv: {normal: {mean: 1, sd: 0.08 * sigma_theta_i, low: 1 - sigma_theta_i / 5, high: 1 + sigma_theta_i / 5}}
    correlations: []
    # A constant conductance adds to the leak, and draws the rest towards its reversal.
    leak_ns: 1 + g_det
    rest_mv: 0.9 * g_det / (1 + g_det)
    noise_mv: sigma_i / (1 + g_det)

receptors:
  e: {tau_rise_ms: 1, tau_decay_ms: 5, reversal_mv: 6.5}
  i: {tau_rise_ms: 2, tau_decay_ms: 10, reversal_mv: -0.5}

# The paper's spike makes A jump by alpha gamma / in_degree, with an alpha of 1 for E and 2 for I.
# A weight is the peak of the conductance that follows, which is 5 ** -1.25 of that jump.
projections:
  - {from: e, to: e, receptor: e, in_degree: 160, weight_ns: gamma_ee / 160 * 5 ** -1.25, delay_ms: 0}
  - {from: i, to: e, receptor: i, in_degree: 40, weight_ns: 2 * gamma_ei / 40 * 5 ** -1.25, delay_ms: 0}
  - {from: e, to: i, receptor: e, in_degree: 160, weight_ns: gamma_ie / 160 * 5 ** -1.25, delay_ms: 0}
  - {from: i, to: i, receptor: i, in_degree: 40, weight_ns: 2 * gamma_ii / 40 * 5 ** -1.25, delay_ms: 0}

simulation: {duration_s: 20, dt_ms: 0.2, realizations: 4}

reference:
  source: Ly (2015), Journal of Computational Neuroscience, Table 3
  rows:
    - {label: asynchronous, rates_hz: {e: 7.7, i: 19.7}}
    - label: noisy rhythm
      parameters: {gamma_ee: 12.25, sigma_e: 2.5, sigma_i: 3}
      rates_hz: {e: 12.8, i: 17.0}
    - label: sharp rhythm
      parameters: {gamma_ee: 11.5, sigma_e: 2.55, sigma_i: 0, g_det: 2}
      rates_hz: {e: 34.1, i: 26.8}
