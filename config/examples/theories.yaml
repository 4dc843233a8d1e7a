# yaml-language-server: $schema=../study.schema.json
# The theories that need no simulation, each beside one.
study: theories
outputs: [without_simulating, self_consistent_errors]

networks:
  # Cells with conductances. `slow` scales the synapses' times, and leaves their charge.
  conductances:
    parameters: {drive: 1, slow: 1}
    populations:
      e: {size: 4000, capacitance_pf: 200, leak_ns: {lognormal: {mean: 10, sd: 1}}, tau_ref_ms: 2,
          rest_mv: -70, reset_mv: -60, threshold_mv: {normal: {mean: -52, sd: 1, low: -58}}}
      i: {like: e, size: 1000}
    receptors:
      ampa: {tau_decay_ms: 2 * slow, reversal_mv: 0}
      gaba: {tau_decay_ms: 5 * slow, reversal_mv: -80}
    projections:
      - {from: e, to: [e, i], receptor: ampa, in_degree: 200, weight_ns: 0.3 / slow, delay_ms: 0.1}
      - {from: i, to: [e, i], receptor: gaba, in_degree: 50, weight_ns: 2 / slow, delay_ms: 0.1}
    inputs:
      - {to: [e, i], receptor: ampa, poisson_hz: 2500 * drive, weight_ns: 1 / slow}

sweeps:
  # The population density equation, with either closure.
  sharp_rhythm_alone: &alone
    regime: sharp_rhythm
    simulation: {duration_s: 100, realizations: 2}
    theories: [population, population_poisson]
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary: {correlation: [-0.9, -0.45, 0, 0.45, 0.9], seed: [1, 2, 3]}
  asynchronous_alone: {<<: *alone, regime: asynchronous}
  identical_alone: {<<: *alone, fixed: {}, vary: {seed: [1, 2, 3]}}

  # The self-consistent theory, which network files have by default.
  brunel:
    network: brunel
    vary: {spread: [1, 2, 3]}
  conductances:
    network: conductances
    simulation: {duration_s: 10, realizations: 2}
    vary: {drive: [1, 2], slow: [0.5, 1]}
