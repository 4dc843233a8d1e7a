# yaml-language-server: $schema=study.schema.json
# A preview of Ly (2015): every figure and table, from fewer and shorter simulations.
study: quick
seed: 1
simulation: {duration_s: 10, realizations: 2, method: euler}
figures: {preview: true}
theories: [adiabatic, quasi_static]
# The first figure and any findings open the study's page.
outputs: [figure5, main_result, figure1, figure2, figure3, figure4, table3, claims, claim_counts,
          theory_comparison]

# "&name" labels a sweep, and "<<: *name" repeats it for another regime.
sweeps:
  # Figure 1 and Table 3: one realization, homogeneous and heterogeneous.
  noisy_rhythm_example: &example
    regime: noisy_rhythm
    figures: false
    simulation: {realizations: 1}
    record: [spikes]
    theories: []
    vary:
      level: {sigma_q: [0, 1], sigma_theta: [0, 1]}
  asynchronous_example: {<<: *example, regime: asynchronous}
  sharp_rhythm_example: {<<: *example, regime: sharp_rhythm}

  # Table 3's spread over draws of the network.
  noisy_rhythm_draws: &draws
    regime: noisy_rhythm
    figures: false
    simulation: {realizations: 1}
    theories: []
    vary:
      level: {sigma_q: [0, 1], sigma_theta: [0, 1]}
      seed: [1, 2]
  asynchronous_draws: {<<: *draws, regime: asynchronous}
  sharp_rhythm_draws: {<<: *draws, regime: sharp_rhythm}

  # Table 3 under the conventions of the author's later code.
  noisy_rhythm_author: &author
    <<: *draws
    fixed: {conventions: author}
    vary:
      level: {sigma_q: [0, 1], sigma_theta: [0, 1]}
      seed: [1, 2]
  asynchronous_author: {<<: *author, regime: asynchronous}
  sharp_rhythm_author: {<<: *author, regime: sharp_rhythm}

  # Figures 2 to 4, A and B: q and theta drawn independently.
  noisy_rhythm_sigma: &sigma
    regime: noisy_rhythm
    figures: false
    vary:
      sigma_q: [0, 0.5, 1]
      sigma_theta: [0, 0.5, 1]
  asynchronous_sigma: {<<: *sigma, regime: asynchronous}
  # In the sharp rhythm, these theories do not hold for the I cells.
  sharp_rhythm_sigma: {<<: *sigma, regime: sharp_rhythm, predict: [e]}

  # Figures 2 to 4, C and D, and Figure 5.
  noisy_rhythm_correlation: &correlation
    regime: noisy_rhythm
    figures: false
    vary:
      level: {sigma_q: [1, 4/9], sigma_theta: [1, 4/9]}
      correlation: [-0.9, -0.5, 0, 0.5, 0.9]
  asynchronous_correlation: {<<: *correlation, regime: asynchronous}
  sharp_rhythm_correlation: {<<: *correlation, regime: sharp_rhythm, predict: [e]}

  # Whether the trend with correlation holds in other draws of the network.
  noisy_rhythm_trend: &trend
    regime: noisy_rhythm
    figures: false
    simulation: {realizations: 1}
    theories: []
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary:
      seed: [1, 2, 3, 4, 5]
      correlation: [-0.9, 0.9]
  asynchronous_trend: {<<: *trend, regime: asynchronous}
  sharp_rhythm_trend: {<<: *trend, regime: sharp_rhythm}

  # The population density equation, on its own and driven by the network.
  asynchronous_population: &population
    regime: asynchronous
    figures: false
    simulation: {realizations: 1}
    record: [conductances]
    theories: [population, population_poisson, population_driven]
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary:
      correlation: [0]
  sharp_rhythm_population: {<<: *population, regime: sharp_rhythm}
  # The theory "population" is of an infinite network, which lacks the noisy rhythm's bursts.
  noisy_rhythm_population:
    <<: *population
    regime: noisy_rhythm
    theories: [population_poisson, population_driven]
