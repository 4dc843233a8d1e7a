# yaml-language-server: $schema=../study.schema.json
# How well can a weak sine be read out from the E cells, as they share more of their noise?
study: shared_noise
simulation: {duration_s: 60, realizations: 4}
theories: []
outputs: [shared_noise]

sweeps:
  readout:
    regime: asynchronous
    figures: false
    fixed: {stimulus_kind: sine, stimulus_e: 0.2, stimulus_hz: 5}
    match: {to_hz: 7.5, by: bias_e, within: [-0.5, 0.5]}
    vary:
      noise_correlation: [0, 0.003, 0.01, 0.03, 0.1]
      level:     # identical cells, and then varied ones at two correlations
        sigma_q: [0, 1, 1]
        sigma_theta: [0, 1, 1]
        correlation: [null, -0.9, 0.9]
      seed: [1, 2, 3, 4, 5]
