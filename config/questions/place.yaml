# yaml-language-server: $schema=../study.schema.json
# The paper stands in for a cell's place in the network with one factor, q. Does its result hold if
# the place is the cell's in-degree, its out-degree, or the ratio of its E to its I inputs?
study: place
simulation: {duration_s: 20, realizations: 3}
theories: []
outputs: [place]

networks:
  # The paper's network, as in networks/ly2015.yaml. Each E cell has a place from 0.5 to 1.5, which
  # is the span of the paper's q. Of the last four parameters, one is 1: it says what the place sets.
  ly:
    parameters: {gamma_ee: 12.25, sigma_e: 2.5, sigma_i: 3, g_det: 0, bias: 0, rho: 0,
                 by_q: 1, by_in_degree: 0, by_out_degree: 0, by_ratio: 0}
    populations:
      e:
        size: 800
        traits:
          place: {uniform: {low: 0.5, high: 1.5}}
          inputs: 1 + by_in_degree * (place - 1)     # times 160 E and 40 I inputs
          outputs: 1 + by_out_degree * (place - 1)   # times the usual number of targets
          swapped: 40 * by_ratio * (place - 1)       # I inputs that E inputs replace: E / I is 2.3 to 9
        q: 1 + by_q * (place - 1)
        threshold_mv: {normal: {mean: 1, sd: 0.08, low: 0.8, high: 1.2}}
        correlations: [{between: [place, threshold_mv], value: rho}]
        bias_pa: bias
        noise_pa: sigma_e
        leak_ns: 1
        rest_mv: 0
        <<: &alike {capacitance_pf: 20, reset_mv: 0, floor_mv: -0.5, tau_ref_ms: 2, tau_noise_ms: 5}
      i:
        size: 200
        threshold_mv: 1
        noise_pa: sigma_i
        leak_ns: 1 + g_det
        rest_mv: 0.9 * g_det / (1 + g_det)
        <<: *alike
    receptors:
      ampa: {tau_rise_ms: 1, tau_decay_ms: 5, reversal_mv: 6.5}
      gaba: {tau_rise_ms: 2, tau_decay_ms: 10, reversal_mv: -0.5}
    projections:     # every synapse keeps the paper's weight
      - {from: e, to: e, receptor: ampa, in_degree: 160 * target.inputs + target.swapped,
         prefer: source.outputs, weight_ns: gamma_ee / 160 * 5 ** -1.25, delay_ms: 0}
      - {from: e, to: i, receptor: ampa, in_degree: 160,
         prefer: source.outputs, weight_ns: 8 / 160 * 5 ** -1.25, delay_ms: 0}
      - {from: i, to: e, receptor: gaba, in_degree: 40 * target.inputs - target.swapped,
         weight_ns: 2 * 10 / 40 * 5 ** -1.25, delay_ms: 0}
      - {from: i, to: i, receptor: gaba, in_degree: 40, weight_ns: 2 * 5 / 40 * 5 ** -1.25, delay_ms: 0}
    simulation: {dt_ms: 0.2}

sweeps:
  place_asynchronous: &place
    network: ly
    figures: false
    fixed: {gamma_ee: 0.05, sigma_e: 3.5, sigma_i: 4}
    match: {to_hz: 7.5, by: bias, within: [-0.5, 0.5]}
    vary:
      rho: [-0.9, 0, 0.9]
      meaning:
        by_q: [1, 0, 0, 0]
        by_in_degree: [0, 1, 0, 0]
        by_out_degree: [0, 0, 1, 0]
        by_ratio: [0, 0, 0, 1]
      seed: [1, 2, 3, 4, 5]
  place_noisy_rhythm:
    <<: *place
    fixed: {}
    simulation: {duration_s: 60}   # its bursts come by chance, so shorter runs match badly
    match: {to_hz: 12, by: bias, within: [-0.2, 0.15]}
  place_sharp_rhythm:
    <<: *place
    fixed: {gamma_ee: 11.5, sigma_e: 2.55, sigma_i: 0, g_det: 2}
    # With unequal ratios, the rate at a lower bias rises and falls, so 40 Hz has no one match.
    match: {to_hz: 55, by: bias, within: [-0.1, 0.65]}
