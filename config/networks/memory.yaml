# yaml-language-server: $schema=../network.schema.json
# Working memory in facilitated synapses. Five groups of E cells stand for five items, and one is cued.
# G. Mongillo, O. Barak and M. Tsodyks (2008), Science 319, 1543. The numbers are those of the NEST
# code of G. Tiddia, B. Golosio, V. Fanti and P. S. Paolucci (2022), doi:10.3389/fnint.2022.972055.
#
# The paper's u rests at U and rises before a release, while that of `short_term` rests at 0. With
# use = U (2 - U) and a time of tau_f / (2 - U), the first spike and the mean u at every Poisson rate
# are the paper's. But facilitation fades 1.8 times as fast.
parameters:
  background_mv: 23.7   # the E cells' input; at 22.7 the item is held silently
  cue: 0.15             # what the cued group gets on top from 2.9 to 3.25 s, as a share of that
  readout: 0            # what all E cells get on top from 4 to 4.25 s; the paper has 0.05
  U: 0.19
  tau_f_ms: 1500

labels:
  background_mv: background (mV)
  cue: cue
  readout: read-out
  U: resting use U
  tau_f_ms: facilitation (ms)

populations:
  cued:
    size: 800
    tau_m_ms: 15
    capacitance_pf: 250
    tau_ref_ms: 2
    rest_mv: 0
    reset_mv: 16
    threshold_mv: 20
    start_mv: 0
    bias_mv: background_mv
    # That code redraws a current every 1 ms, which gives v an SD of 1 mV. This noise is as smooth.
    tau_noise_ms: 0.5
    noise_mv: sqrt(2 * tau_m_ms / 0.5)
  uncued: {like: cued, size: 3200, groups: 4}
  other: {like: cued, size: 4000}   # the E cells that belong to no item
  i: {like: cued, size: 2000, tau_m_ms: 10, reset_mv: 13, bias_mv: 20.5}

receptors:
  current: {tau_decay_ms: 2}

# Weights are peaks of v in mV, times the pA that give 1 mV: 170.4 at a tau_m of 15 ms, and 186.9 at 10.
projections:
  - &potentiated
    from: cued
    to: cued
    in_degree: 160
    weight_pa: 0.45 * 170.4
    <<: &synapse {receptor: current, delay_ms: {uniform: {low: 0.1, high: 1}}}
    short_term: {use: U * (2 - U), tau_recovery_ms: 200, tau_facilitation_ms: tau_f_ms / (2 - U)}
  - {<<: *potentiated, from: uncued, to: uncued, groups: same}
  - {<<: *potentiated, from: other, to: [cued, uncued, other], in_degree: 80}
  - &baseline {<<: *potentiated, to: [uncued, other], weight_pa: 0.1 * 170.4}
  - {<<: *baseline, from: uncued, to: uncued, groups: other, in_degree: 480}
  - {<<: *baseline, from: uncued, to: [cued, other], in_degree: 640}
  - {<<: *baseline, from: other, to: [cued, uncued, other], in_degree: 720}
  - {<<: *synapse, from: cued, to: i, in_degree: 160, weight_pa: 0.135 * 186.9}
  - {<<: *synapse, from: uncued, to: i, in_degree: 640, weight_pa: 0.135 * 186.9}
  - {<<: *synapse, from: i, to: i, in_degree: 400, weight_pa: -0.2 * 186.9}
  # That code converts these two at the source's tau_m, and so do we.
  - {<<: *synapse, from: other, to: i, in_degree: 800, weight_pa: 0.135 * 170.4}
  - {<<: *synapse, from: i, to: [cued, uncued, other], in_degree: 400, weight_pa: -0.25 * 186.9}

inputs:
  - {to: cued, amplitude_mv: cue * background_mv, step: {start_s: 2.9, stop_s: 3.25}}
  - {to: [cued, uncued, other], amplitude_mv: readout * background_mv, step: {start_s: 4, stop_s: 4.25}}
  # Less input ends the memory. That code converts this step at the I cells' tau_m, hence the 1.5.
  - {to: [cued, uncued, other], amplitude_mv: 1.5 * (22.7 - background_mv), step: {start_s: 5.1}}

simulation: {duration_s: 5.9, warmup_s: 0.1, realizations: 3}

reference:
  source: Mongillo, Barak and Tsodyks (2008), Science 319, 1543
  rates_from: the one NEST run of this trial that is stored with the code of Tiddia et al.
  rows:
    - {label: held by bursts, rates_hz: {cued: 2.73, uncued: 0.474}}
