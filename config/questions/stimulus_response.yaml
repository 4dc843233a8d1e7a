# yaml-language-server: $schema=../study.schema.json
# Does heterogeneity change the response to a stimulus?
study: stimulus_response
simulation: {duration_s: 40, realizations: 4}
theories: []
outputs: [stimulus_response]

sweeps:
  # The gain for a sine into the E cells, against the correlation of q and theta.
  free_sine_noisy_rhythm: &free
    regime: noisy_rhythm
    figures: false
    fixed: {sigma_q: 1, sigma_theta: 1, stimulus_kind: sine, stimulus_e: 0.1, stimulus_hz: 5}
    vary:
      correlation: [-0.9, 0, 0.9]
      seed: [1, 2, 3, 4, 5]
  free_sine_asynchronous: {<<: *free, regime: asynchronous}
  free_sine_sharp_rhythm: {<<: *free, regime: sharp_rhythm}

  sine_noisy_rhythm:
    <<: *free
    match: {to_hz: 12, by: bias_e, within: [-0.3, 0.1]}
  sine_asynchronous:
    <<: *free
    regime: asynchronous
    match: {to_hz: 7.5, by: bias_e, within: [-0.5, 0.5]}
  sine_sharp_rhythm:
    <<: *free
    regime: sharp_rhythm
    match: {to_hz: 40, by: bias_e, within: [-0.15, 0.6]}

  # Mejias and Longtin (2014): a constant input, with thresholds that vary in E or in I cells.
  input_curve:
    regime: asynchronous
    expected_warnings: [silent]     # with little noise and no input, which is where the curve starts
    figures: false
    simulation: {duration_s: 30, realizations: 1}
    vary:
      noise: {sigma_e: [3.5, 0.7], sigma_i: [4, 0.8]}     # the paper's, and a fifth of it
      thresholds: {sigma_theta: [0, 2.5, 0], sigma_theta_i: [0, 0, 2.5]}
      bias_e: [0, 0.4, 0.8, 1.2, 1.6, 2]
      seed: [1, 2, 3, 4, 5]
