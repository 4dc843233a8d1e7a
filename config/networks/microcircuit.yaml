# yaml-language-server: $schema=../network.schema.json
# The cells under a square millimetre of cortex, in four layers: 77,169 of them, and 299 million synapses.
# T. C. Potjans and M. Diesmann (2014), Cerebral Cortex 24, 785, with the values of the reference
# implementation, INM-6/microcircuit-PD14-model.
parameters:
  g: 4       # the strength of inhibition, relative to excitation
  drive: 8   # the rate of each outside input, in Hz
  scale: 1   # multiplies the sizes, and so the in-degrees; the weights stay

labels:   # what figures call them
  g: relative inhibition g
  drive: outside rate (Hz)
  scale: relative size

populations:
  L23E: {size: 20683 * scale, tau_m_ms: 10, tau_ref_ms: 2, capacitance_pf: 250,
         rest_mv: -65, reset_mv: -65, threshold_mv: -50}
  L23I: {like: L23E, size: 5834 * scale}
  L4E: {like: L23E, size: 21915 * scale}
  L4I: {like: L23E, size: 5479 * scale}
  L5E: {like: L23E, size: 4850 * scale}
  L5I: {like: L23E, size: 1065 * scale}
  L6E: {like: L23E, size: 14395 * scale}
  L6I: {like: L23E, size: 2948 * scale}

receptors:
  current: {tau_decay_ms: 0.5}

# Each list of shares follows `to`. What comes after & is written once, and used again after *.
projections:
  - from: L23E
    linked_share: [0.1009, 0.1346, 0.0077, 0.0691, 0.1004, 0.0548, 0.0156, 0.0364]
    <<: &excitatory
      to: &all [L23E, L23I, L4E, L4I, L5E, L5I, L6E, L6I]
      receptor: current
      weight_pa: {normal: {mean: 87.81, sd: 8.781, low: 0}}
      delay_ms: {normal: {mean: 1.5, sd: 0.75, low: 0.05}}
  - from: L23I
    linked_share: [0.1689, 0.1371, 0.0059, 0.0029, 0.0622, 0.0269, 0.0066, 0.001]
    <<: &inhibitory
      to: *all
      receptor: current
      weight_pa: {normal: {mean: -87.81 * g, sd: 8.781 * g, high: 0}}
      delay_ms: {normal: {mean: 0.75, sd: 0.375, low: 0.05}}
  - from: L4E
    linked_share: [0, 0.0316, 0.0497, 0.0794, 0.0505, 0.0257, 0.0211, 0.0034]
    <<: *excitatory
  - from: L4E
    to: L23E
    linked_share: 0.0437
    weight_pa: {normal: {mean: 2 * 87.81, sd: 2 * 8.781, low: 0}}
    <<: *excitatory
  - from: L4I
    linked_share: [0.0818, 0.0515, 0.135, 0.1597, 0.0057, 0.0022, 0.0166, 0.0005]
    <<: *inhibitory
  - from: L5E
    linked_share: [0.0323, 0.0755, 0.0067, 0.0033, 0.0831, 0.06, 0.0572, 0.0277]
    <<: *excitatory
  - from: L5I
    linked_share: [0, 0, 0.0003, 0, 0.3726, 0.3158, 0.0197, 0.008]
    <<: *inhibitory
  - from: L6E
    linked_share: [0.0076, 0.0042, 0.0453, 0.1057, 0.0204, 0.0086, 0.0396, 0.0658]
    <<: *excitatory
  - from: L6I
    linked_share: [0, 0, 0, 0, 0, 0, 0.2252, 0.1443]
    <<: *inhibitory

inputs:
  - to: *all
    receptor: current
    weight_pa: 87.81
    poisson_hz: [1600 * drive, 1500 * drive, 2100 * drive, 1900 * drive,
                 2000 * drive, 1900 * drive, 2900 * drive, 2100 * drive]

simulation: {duration_s: 2, warmup_s: 0.5, realizations: 2}

reference:
  source: Potjans and Diesmann (2014), Cerebral Cortex 24, 785
  rates_from: one published run of the reference implementation, in NEST
  tolerance: 0.1
  rows:
    - rates_hz: {L23E: 0.903, L23I: 2.965, L4E: 4.414, L4I: 5.876,
                 L5E: 7.569, L5I: 8.633, L6E: 1.105, L6I: 7.829}
