# yaml-language-server: $schema=../study.schema.json
# How do the level of noise and heterogeneity interact, in the asynchronous regime?
study: noise_level
simulation: {duration_s: 20, realizations: 2}
theories: []
outputs: [noise_level]

sweeps:
  free_noise:
    regime: asynchronous
    figures: false
    vary:
      sigma_e: [2, 2.5, 3.5, 5]
      level: {sigma_q: [0, 1], sigma_theta: [0, 1]}
      seed: [1, 2, 3, 4, 5]

  # A match at every point would erase a shift of the mean rate. So these inputs, which a match
  # found, hold only the identical cells at 7.5 Hz.
  held_noise:
    regime: asynchronous
    figures: false
    vary:
      noise: {sigma_e: [2, 2.5, 3.5, 5], bias_e: [1.035, 0.725, 0.033, -1.175]}
      level: {sigma_q: [0, 1], sigma_theta: [0, 1]}
      seed: [1, 2, 3, 4, 5]

  matched_noise:
    regime: asynchronous
    figures: false
    fixed: {sigma_q: 1, sigma_theta: 1}
    match: {to_hz: 7.5, by: bias_e, within: [-2, 2]}
    vary:
      sigma_e: [2, 2.5, 3.5, 5]
      seed: [1, 2, 3, 4, 5]
