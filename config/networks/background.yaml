# yaml-language-server: $schema=../network.schema.json
# Uncoupled leaky cells that can burst, drift and share their input, as recorded cells do.
# `explain` sets its rivals on this network where a condition names no other. It is no model of a
# brain region. It only gives spike trains, and `fit` lists what a recording may choose.
#
# The voltage fluctuates with an SD of 4 mV. The fast part of that comes from synapses, and the slow
# part, which is the drift, from noise. A reset near the threshold gives bursts.
parameters:
  log_rate: 0        # log10 of a cell's rate in Hz, to within a factor of about 3
  log_gap: 0.5       # log10 of the distance from reset to threshold, in mV
  slow_share: 0.3    # of the voltage's variance
  log_drift: 3       # log10 of the slow part's time constant, in ms
  cv_drift: 0        # how much that time constant differs between cells
  common: 0.2        # the share of the slow part that all cells have in common
  usual_threshold_mv: -50

labels:
  log_rate: log10 of the rate in Hz
  log_gap: log10 of threshold minus reset in mV
  slow_share: slow share of the variance
  log_drift: log10 of the drift's time in ms
  cv_drift: CV of the drift's time
  common: common share of the drift
  usual_threshold_mv: usual threshold

populations:
  e:
    size: 128
    tau_m_ms: 10
    capacitance_pf: 200
    tau_ref_ms: 2
    # For measured thresholds, put `cells: FILE` in place of the next line, and their mean above.
    # Then let the resets follow, with reset_mv: threshold_mv - 10 ** log_gap.
    threshold_mv: usual_threshold_mv
    reset_mv: usual_threshold_mv - 10 ** log_gap
    # A rough fit to simulations. It only makes `log_rate` say how fast the cells fire.
    rest_mv: usual_threshold_mv - (4.4 - 1.4 * slow_share) * (sqrt(6.9 * (2.3 - 0.2 * log_gap - log_rate)) - 1.5)
    noise_mv: 4 * sqrt(slow_share)
    tau_noise_ms: {lognormal: {mean: 10 ** log_drift, sd: cv_drift * 10 ** log_drift, low: 5, high: 20000}}
    shared: common

receptors:
  fast: {tau_decay_ms: 5}

# Excitation and inhibition cancel on average. At 62 pA, they give the voltage an SD of 4 mV.
inputs:
  - {to: e, receptor: fast, poisson_hz: 1000, weight_pa: 62 * sqrt(1 - slow_share)}
  - {to: e, receptor: fast, poisson_hz: 1000, weight_pa: -62 * sqrt(1 - slow_share)}

simulation: {duration_s: 60, dt_ms: 1, realizations: 2}

fit:
  window_s: 300
  free:
    log_rate: [-1, 1.7]
    log_gap: [-0.3, 1.6]
    slow_share: [0, 0.8]
    log_drift: [1.7, 3.7]
    cv_drift: [0, 2]
    common: [0, 0.9]
