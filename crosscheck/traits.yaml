# A small network with every use of traits, both kinds of spike source, and short-term plasticity.
# case.py gives `tape` its spikes. Each control in plan.py changes one of these parameters.
parameters:
  facilitation_ms: 300
  recovery_ms: 100
  own_times: 1      # how far a cell's synaptic times follow its trait
  own_rates: 1      # how far its Poisson input does
  own_weights: 1    # how far its outgoing weights do
  depth: 0.6        # of the sine in the Poisson sources' rate
  tape_ns: 1.5      # the weight of the recorded spikes

populations:
  e:
    size: 400
    traits:
      hub: {uniform: {low: 0.5, high: 1.5}}
      x: index / size
    capacitance_pf: 200
    tau_m_ms: 20
    tau_ref_ms: 2
    rest_mv: -65
    threshold_mv: {normal: {mean: -50, sd: 1.5, low: -55}}
    reset_mv: threshold_mv - 10
    q: {uniform: {low: 0.8, high: 1.2}}
    correlations:
      - {between: [hub, threshold_mv], value: 0.5}
      - {between: [q, hub], value: -0.3}
      - {between: [q, threshold_mv], value: 0}
  i: {like: e, size: 100, tau_m_ms: 10}
  lgn:
    kind: poisson
    size: 100
    traits: {hub: {uniform: {low: 0.5, high: 1.5}}}
    rate_hz: 20 * hub
    sine: {hz: 7, depth: depth}
  tape: {kind: recorded}

receptors:
  ampa: {tau_decay_ms: 4 + 2 * own_times * (target.hub - 1), reversal_mv: 0}
  gaba: {tau_rise_ms: target.hub, tau_decay_ms: 8 / (1 + own_times * (target.hub - 1)), reversal_mv: -75}

projections:
  - from: e
    to: e
    receptor: ampa
    in_degree: 40 * target.hub
    prefer: source.hub
    weight_ns: 1.5 * (1 + own_weights * (source.hub - 1)) / target.hub
    delay_ms: 0.5
    short_term: {use: 0.4 * source.hub, tau_recovery_ms: recovery_ms / source.hub}
  - from: e
    to: i
    receptor: ampa
    probability: 0.5 * exp(-(ring(source.x - target.x) / 0.15) ** 2)
    weight_ns: 3
    delay_ms: 0.5 + 2 * ring(source.x - target.x)
    short_term: {use: 0.1, tau_recovery_ms: 50, tau_facilitation_ms: facilitation_ms * source.hub}
  - {from: i, to: e, receptor: gaba, in_degree: 25, weight_ns: 1.5 * (1 + own_weights * (source.hub - 1))}
  - {from: i, to: i, receptor: gaba, total: 2000, prefer: exp(-10 * ring(source.x - target.x)),
     weight_ns: source.hub + target.hub}
  - {from: lgn, to: [e, i], receptor: ampa, in_degree: 10, weight_ns: 3, delay_ms: 0,
     short_term: {use: 0.5, tau_recovery_ms: 30}}
  - {from: tape, to: [e, i], receptor: ampa, in_degree: 4, weight_ns: tape_ns * target.hub}

inputs:
  - {to: [e, i], receptor: ampa, poisson_hz: 800 * (1 + own_rates * (target.hub - 1)), weight_ns: 1 / target.hub}
  - {to: i, amplitude_pa: 100 * target.hub, step: {start_s: 0.5, stop_s: 1}}
