# yaml-language-server: $schema=../network.schema.json
# A balanced network on a square with joined edges, driven by a layer of Poisson cells. If its own
# wiring is wider than that layer's, near cells are correlated and those further apart anticorrelated.
# R. Rosenbaum, M. A. Smith, A. Kohn, J. E. Rubin and B. Doiron (2017), Nature Neuroscience 20, 107.
# The numbers are those of the authors' code for Fig. 4. For Fig. 3 it has a width of 0.05, and 7 ms
# in place of 6 for the feedforward synapses.
#
# The paper has a side of 200, and so 2.8 times as many cells. Weights fall as 1 / sqrt(cells), as
# they do there. The authors fix out-degrees, which vary here by chance.
parameters:
  side: 120          # there are side ** 2 E cells; a multiple of 40
  width: 0.25        # the SD of a recurrent synapse's reach along each axis; the square's side is 1
  input_width: 0.1   # that of a synapse from the Poisson layer

labels:
  side: E cells along a side
  width: recurrent width
  input_width: feedforward width

populations:
  e:
    size: side ** 2
    kind: exponential
    # `ring` drops the whole turns of x, so the cells lie in rows.
    traits: &grid {x: index / sqrt(size), y: index / size}
    tau_m_ms: 15
    capacitance_pf: 1
    tau_ref_ms: 1.5
    rest_mv: -60
    threshold_mv: -50
    slope_mv: 2
    peak_mv: -10
    reset_mv: -65
    floor_mv: -100
  i: {like: e, size: side ** 2 / 4, tau_m_ms: 10, tau_ref_ms: 0.5, slope_mv: 0.5}
  input: {kind: poisson, size: 9 * side ** 2 / 64, rate_hz: 5, traits: *grid}

receptors:
  excitation: {tau_decay_ms: 6}
  inhibition: {tau_decay_ms: 5}

# The paper gives each current's integral, j / sqrt(cells), which is its peak times its decay time.
# A total is the mean probability times the number of pairs. Near pairs are linked several times.
projections:
  - from: e
    to: e
    total: side ** 4 / 20
    weight_pa: 40 / 6 / sqrt(1.25 * side ** 2)
    <<: &recurrent
      receptor: excitation
      delay_ms: 0
      # A Gaussian that reaches a cell both ways round.
      prefer: (exp(-(ring(source.x-target.x)/width)**2/2) + exp(-((1-ring(source.x-target.x))/width)**2/2)) *
        (exp(-(ring(source.y-target.y)/width)**2/2) + exp(-((1-ring(source.y-target.y))/width)**2/2))
  - {<<: *recurrent, from: e, to: i, total: side ** 4 / 80, weight_pa: 120 / 6 / sqrt(1.25 * side ** 2)}
  - {<<: *recurrent, from: i, to: [e, i], total: [side ** 4 / 80, side ** 4 / 320],
     receptor: inhibition, weight_pa: -400 / 5 / sqrt(1.25 * side ** 2)}
  - from: input
    to: [e, i]
    total: [9 * side ** 4 / 256, 9 * side ** 4 / 3200]
    prefer: exp(-(ring(source.x - target.x) ** 2 + ring(source.y - target.y) ** 2) / (2 * input_width ** 2))
    receptor: excitation
    weight_pa: 120 / 6 / sqrt(1.25 * side ** 2)
    delay_ms: 0

simulation: {duration_s: 20, warmup_s: 1, realizations: 3}

reference:
  source: Rosenbaum, Smith, Kohn, Rubin and Doiron (2017), Nature Neuroscience 20, 107
  rates_from: a plain simulation by the authors' method, benchmarks/spatial_reference.py
  rows:
    - {label: narrow, parameters: {width: 0.05}, rates_hz: {e: 4.04, i: 6.50}}
    - {label: wide, parameters: {width: 0.25}, rates_hz: {e: 4.21, i: 6.44}}
