# yaml-language-server: $schema=../network.schema.json
# Quadratic cells with Lorentzian biases, whose mean field is exact.
# E. Montbrió, D. Pazó and A. Roxin (2015), Physical Review X 5, 021028. With t in units of tau_m,
#
#   dv/dt = v^2 + bias + J r,   and the mean rate r solves  centre + J r = (pi r)^2 - (width / (2 pi r))^2
#
# The paper links all cells. Here each hears 1,000, so that many cells can sample the Lorentzian.
parameters:
  size: 50000   # the number of cells
  J: 15         # the strength of the coupling
  centre: -5    # of the biases
  width: 1      # their half-width
  kick: 3       # an input in the warm-up, which takes the network to its upper branch

labels:   # what figures call them
  size: number of cells
  J: coupling J
  centre: centre of the biases
  width: half-width of the biases
  kick: input in the warm-up

populations:
  e:
    size: size
    kind: quadratic
    tau_m_ms: 20
    rest_mv: 0
    threshold_mv: 0
    slope_mv: 1
    peak_mv: 100
    reset_mv: -100
    tau_ref_ms: 20 * 2 / 100   # the time from the peak to infinity, and back to the reset
    bias_mv: {lorentzian: {centre: centre, half_width: width, low: -10000, high: 10000}}
    start_mv: {uniform: {low: -3, high: -1}}   # nothing else differs between realizations

receptors:
  jump: {}

projections:
  - {from: e, to: e, receptor: jump, in_degree: 1000, weight_mv: J / 1000, delay_ms: 0.05}

inputs:
  - {to: e, amplitude_mv: kick, step: {start_s: -1, stop_s: -0.5}}

simulation: {duration_s: 1, warmup_s: 1, dt_ms: 0.05, realizations: 2}

reference:
  source: Montbrió, Pazó and Roxin (2015), Physical Review X 5, 021028
  rates_from: the exact mean field
  tolerance: 0.03
  rows:
    - {label: upper branch, rates_hz: {e: 51.53}}
