# yaml-language-server: $schema=../study.schema.json
# Hubs get more input and give stronger synapses. Does it matter if they also have high thresholds?
study: hubs
simulation: {duration_s: 5, realizations: 2}
theories: []   # none takes short-term plasticity

networks:
  hubs:
    parameters: {rho: 0}
    labels: {rho: correlation of hub and threshold}
    populations:
      e:
        size: 800
        tau_m_ms: 20
        tau_ref_ms: 2
        capacitance_pf: 200
        rest_mv: -70
        traits:
          hub: {lognormal: {mean: 1, sd: 0.3}}
          x: index / size
        q: {uniform: {low: 0.9, high: 1.1}}
        threshold_mv: {normal: {mean: -50, sd: 2}}
        reset_mv: threshold_mv - 10
        correlations:
          - {between: [hub, threshold_mv], value: rho}
          - {between: [q, hub], value: -0.3}
          - {between: [q, threshold_mv], value: 0}
      i: {like: e, size: 200, threshold_mv: -50, correlations: []}
      lgn: {kind: poisson, size: 200, rate_hz: {gamma: {mean: 10, sd: 5}}}
    receptors:
      ampa: {tau_decay_ms: 3, reversal_mv: 0}
      gaba: {tau_decay_ms: 8, reversal_mv: -80}
    projections:
      - {from: e, to: e, receptor: ampa, in_degree: 100 * target.hub, weight_ns: 0.1 * source.hub}
      - from: e
        to: i
        receptor: ampa
        probability: 0.3 * exp(-(ring(source.x - target.x) / 0.1) ** 2)
        weight_ns: 2
        short_term: {use: 0.5, tau_recovery_ms: 400 * source.hub}
      - {from: i, to: [e, i], receptor: gaba, in_degree: 40, weight_ns: 1}
      - {from: lgn, to: [e, i], receptor: ampa, in_degree: 50, weight_ns: 2}
    inputs:
      - {to: [e, i], receptor: ampa, poisson_hz: 700 * target.hub, weight_ns: 1}

sweeps:
  by_correlation:
    network: hubs
    vary: {rho: [-0.7, 0, 0.7], seed: [1, 2, 3]}
