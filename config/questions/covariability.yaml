# yaml-language-server: $schema=../study.schema.json
# Does the correlation of q and theta change co-variability, at a matched rate and in any window?
study: covariability
simulation: {duration_s: 50, realizations: 3}
theories: []     # none predicts more than mean rates
outputs: [covariability]

sweeps:
  free_counts_noisy_rhythm: &free
    regime: noisy_rhythm
    figures: false
    record: [statistics]
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary:
      correlation: [-0.9, 0.9]
      count_window_ms: [20, 40, 100, 200]
      seed: [1, 2, 3, 4, 5]
  free_counts_asynchronous: {<<: *free, regime: asynchronous}
  free_counts_sharp_rhythm: {<<: *free, regime: sharp_rhythm}

  counts_noisy_rhythm:
    <<: *free
    match: {to_hz: 12, by: bias_e, within: [-0.2, 0.1]}
  counts_asynchronous:
    <<: *free
    regime: asynchronous
    match: {to_hz: 7.5, by: bias_e, within: [-0.5, 0.5]}
  counts_sharp_rhythm:
    <<: *free
    regime: sharp_rhythm
    match: {to_hz: 40, by: bias_e, within: [-0.15, 0.6]}
