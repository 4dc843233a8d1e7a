# yaml-language-server: $schema=../study.schema.json
# Is the membrane time constant a fair proxy for the threshold? It is C / g_L, and either can vary.
study: time_constant
simulation: {duration_s: 40, realizations: 3}
theories: []
outputs: [time_constant]

networks:
  # The paper's network with a capacitance and a leak. Its unit of voltage stands as 1 mV, and its
  # leak as 1 nS. Of the last three parameters, one is 1: that quantity has a CV of 0.08.
  ly:
    parameters: {gamma_ee: 12.25, sigma_e: 2.5, sigma_i: 3, g_det: 0, bias: 0, rho: 0,
                 by_threshold: 1, by_capacitance: 0, by_leak: 0}
    populations:
      e:
        size: 800
        capacitance_pf: {lognormal: {mean: 20, sd: 1.6 * by_capacitance}}
        leak_ns: {lognormal: {mean: 1, sd: 0.08 * by_leak}}
        threshold_mv: {normal: {mean: 1, sd: 0.08 * by_threshold, low: 0.5}}
        q: {uniform: {low: 0.5, high: 1.5}}
        correlations:     # rho is that of q with the threshold or with the time constant
          - {between: [q, threshold_mv], value: rho * by_threshold}
          - {between: [q, capacitance_pf], value: rho * by_capacitance}
          - {between: [q, leak_ns], value: -rho * by_leak}
        bias_pa: bias
        noise_pa: sigma_e
        <<: &alike {reset_mv: 0, floor_mv: -0.5, tau_ref_ms: 2, tau_noise_ms: 5}
        rest_mv: 0
      i:
        size: 200
        capacitance_pf: 20
        leak_ns: 1 + g_det
        threshold_mv: 1
        noise_pa: sigma_i
        <<: *alike
        rest_mv: 0.9 * g_det / (1 + g_det)
    receptors:
      ampa: {tau_rise_ms: 1, tau_decay_ms: 5, reversal_mv: 6.5}
      gaba: {tau_rise_ms: 2, tau_decay_ms: 10, reversal_mv: -0.5}
    projections:     # a jump of alpha gamma / K in A makes a peak 5 ** -1.25 times as high
      - {from: e, to: e, receptor: ampa, in_degree: 160, weight_ns: gamma_ee / 160 * 5 ** -1.25, delay_ms: 0}
      - {from: e, to: i, receptor: ampa, in_degree: 160, weight_ns: 8 / 160 * 5 ** -1.25, delay_ms: 0}
      - {from: i, to: e, receptor: gaba, in_degree: 40, weight_ns: 2 * 10 / 40 * 5 ** -1.25, delay_ms: 0}
      - {from: i, to: i, receptor: gaba, in_degree: 40, weight_ns: 2 * 5 / 40 * 5 ** -1.25, delay_ms: 0}
    simulation: {dt_ms: 0.2}

sweeps:
  proxy_noisy_rhythm: &proxy
    network: ly
    figures: false
    match: {to_hz: 12, by: bias, within: [-0.2, 0.15]}
    vary:
      rho: [-0.9, 0, 0.9]
      partner: {by_threshold: [1, 0, 0], by_capacitance: [0, 1, 0], by_leak: [0, 0, 1]}
      seed: [1, 2, 3, 4, 5]
  proxy_asynchronous:
    <<: *proxy
    fixed: {gamma_ee: 0.05, sigma_e: 3.5, sigma_i: 4}
    match: {to_hz: 7.5, by: bias, within: [-0.5, 0.5]}
  proxy_sharp_rhythm:
    <<: *proxy
    fixed: {gamma_ee: 11.5, sigma_e: 2.55, sigma_i: 0, g_det: 2}
    match: {to_hz: 40, by: bias, within: [-0.15, 0.6]}
