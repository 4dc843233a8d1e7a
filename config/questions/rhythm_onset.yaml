# yaml-language-server: $schema=../study.schema.json
# Does the correlation of q and theta move the onset of the rhythm, as the coupling grows?
study: rhythm_onset
simulation: {duration_s: 50, realizations: 2}
theories: []     # none predicts a spectrum
outputs: [rhythm_onset]

sweeps:
  free_toward_rhythm: &rhythm
    regime: sharp_rhythm
    figures: false
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary:
      gamma_ee: {from: 5.5, to: 8, step: 0.5}
      correlation: [-0.9, 0.9]
      seed: [1, 2, 3, 4, 5]
  free_toward_bursts: &bursts
    <<: *rhythm
    regime: noisy_rhythm
    vary:
      gamma_ee: {from: 11.25, to: 12.75, step: 0.3}
      correlation: [-0.9, 0.9]
      seed: [1, 2, 3, 4, 5]

  # Each rate is about that at the onset.
  toward_rhythm:
    <<: *rhythm
    match: {to_hz: 25, by: bias_e, within: [-0.5, 0.6]}
  toward_bursts:
    <<: *bursts
    simulation: {duration_s: 100}     # bursts are rare, so a rate takes long to match
    match: {to_hz: 10, by: bias_e, within: [-0.2, 0.15]}
