# yaml-language-server: $schema=../study.schema.json
# What does heterogeneity of the I cells do, and its correlation? The E cells stay as in the paper.
study: inhibitory_cells
simulation: {duration_s: 30, realizations: 2}
theories: []
outputs: [inhibitory_cells]

sweeps:
  free_i_noisy_rhythm: &free
    regime: noisy_rhythm
    figures: false
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary:
      inhibition:     # identical I cells, and then varied ones at three correlations
        sigma_q_i: [0, 1, 1, 1]
        sigma_theta_i: [0, 1, 1, 1]
        correlation_i: [null, -0.9, 0, 0.9]
      seed: [1, 2, 3, 4, 5]
  free_i_asynchronous: {<<: *free, regime: asynchronous}
  free_i_sharp_rhythm: {<<: *free, regime: sharp_rhythm}
  i_sharp_rhythm:
    <<: *free
    regime: sharp_rhythm
    match: {to_hz: 40, by: bias_e, within: [-0.8, 0.6]}
