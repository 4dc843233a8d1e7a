# yaml-language-server: $schema=../study.schema.json
# Six shipped networks, each at the settings for which its file gives a reference.
study: networks
theories: []   # theories.yaml has the networks that a theory covers

sweeps:
  brunel:
    network: brunel
    simulation: {duration_s: 4, realizations: 10}
    record: [spikes]
    vary:
      setting: {g: [6, 5, 4.5, 5], eta: [4, 2, 0.9, 2], spread: [0, 0, 0, 2]}
  coba:
    network: coba
    vary: {seed: [1, 2, 3, 4, 5, 6, 7, 8]}
  adex:
    network: adex
    vary: {spread_rest: [0, 3], seed: [1, 2, 3, 4]}
  microcircuit:
    network: microcircuit
    record: [spikes]
  clusters:
    network: clusters
    record: [spikes, statistics]
    # The stimulus all but silences a third of the E cells, so the mean CV and Fano factor are NaN.
    expected_warnings: [few_spikes]
    vary:
      setting: {ratio: [1, 2.5, 2.5], strength: [1, 1.9, 1.9], stimulus: [0, 0, 0.07]}
      seed: [1, 2, 3]
  montbrio:
    network: montbrio
    vary: {seed: [1, 2, 3]}
