# yaml-language-server: $schema=../study.schema.json
# Does correlating q with the threshold widen or narrow the spread of rates in other networks?
# The spreads are the paper's: an SD of 0.29 for q, and for the threshold 8% of its height above rest.
study: other_networks
simulation: {duration_s: 2, realizations: 2}
theories: []
outputs: [other_networks]

sweeps:
  brunel: &question
    network: brunel
    fixed: {spread_q: 0.29, spread: 1.6}
    vary: {rho: [-0.8, 0, 0.8], seed: [1, 2, 3, 4, 5]}
    causes: true
    figures: false
  brunel_fast:
    <<: *question
    fixed: {spread_q: 0.29, spread: 1.6, g: 6, eta: 4}
  brunel_slow:
    <<: *question
    fixed: {spread_q: 0.29, spread: 1.6, g: 4.5, eta: 0.9}
  coba:
    <<: *question
    network: coba
    fixed: {spread_q: 0.29, spread: 0.8}
    vary: &more_draws {rho: [-0.8, 0, 0.8], seed: {from: 1, to: 20, step: 1}}
    simulation: {dt_ms: 0.05}
  adex:
    <<: *question
    network: adex
    fixed: {spread_q: 0.29, spread: 1.2}
    simulation: {duration_s: 4}
  clusters:
    <<: *question
    network: clusters
    fixed: {spread_q: 0.29, spread: 0.08}
    vary: *more_draws
    simulation: {duration_s: 10}
