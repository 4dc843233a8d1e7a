# yaml-language-server: $schema=../study.schema.json
# Built as printed, the paper's model does not give its results (see docs/model.md). Each sweep
# undoes one correction. Its first point is the working model, and its second lacks the correction.
# The cells are identical, as in the homogeneous rows of the paper's Table 3.
study: as_printed
simulation: {duration_s: 40, realizations: 4, method: euler}
theories: []

sweeps:
  # Table 1 swaps the synapses' rise and decay times. Built so, the rhythms run away.
  noisy_rhythm_synapses: &synapses
    regime: noisy_rhythm
    expected_warnings: [runaway]
    vary:
      times:
        tau_rise_e_ms: [1, 5]
        tau_decay_e_ms: [5, 1]
        tau_rise_i_ms: [2, 10]
        tau_decay_i_ms: [10, 2]
  sharp_rhythm_synapses: {<<: *synapses, regime: sharp_rhythm}

  # "Randomly chosen" inputs could mean a coin flip for each pair. Compare the range of rates.
  noisy_rhythm_wiring: &wiring
    regime: noisy_rhythm
    vary: {wiring: [fixed_in_degree, bernoulli]}
  sharp_rhythm_wiring: {<<: *wiring, regime: sharp_rhythm}

  # The paper gives the voltage no lower bound. Compare the mean rates with its 7.4 and 19.6 Hz.
  asynchronous_floor:
    regime: asynchronous
    vary: {voltage_floor: [true, false]}

  # The indices ei and ie could be read the other way round.
  noisy_rhythm_indices:
    regime: noisy_rhythm
    vary: {indices: {gamma_ei: [10, 8], gamma_ie: [8, 10]}}

  # An integrator that decays A before G sees a spike loses dt / tau_rise of every jump.
  sharp_rhythm_jumps:
    regime: sharp_rhythm
    vary: {jumps: {alpha_e: [1, 0.8], alpha_i: [2, 1.8]}}

  # The refractory period could last one step longer.
  sharp_rhythm_refractory:
    regime: sharp_rhythm
    vary: {tau_ref_ms: [2, 2.2]}
