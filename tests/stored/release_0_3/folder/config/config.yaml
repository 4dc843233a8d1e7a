# yaml-language-server: $schema=study.schema.json
# A study gives only what differs from the defaults. `hetlif check` checks this file.
study: mine                  # outputs go to results/mine/
seed: 1
simulation: {duration_s: 10, realizations: 4}    # the spread of rates needs 2 realizations or more

theories: [quasi_static]     # predicts each cell's rate; [] for none

regimes:                     # the paper's are noisy_rhythm, asynchronous and sharp_rhythm
  stronger: {base: asynchronous, gamma_ee: 4}

sweeps:
  by_correlation:
    regime: stronger
    fixed: {sigma_q: 1, sigma_theta: 1}       # the paper's full heterogeneity
    vary: {correlation: [-0.9, 0, 0.9]}       # or {from: -0.9, to: 0.9, step: 0.3}
