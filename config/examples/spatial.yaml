# yaml-language-server: $schema=../study.schema.json
# Rosenbaum et al. (2017), Figs. 3 and 4: recurrent wiring that is narrower than the feedforward one
# cancels the correlations that shared input brings. Wider wiring leaves them, and they turn negative.
study: spatial

sweeps:
  width:
    network: spatial
    vary: {width: [0.05, 0.25]}
    simulation: {count_window_ms: 250}
    record: [statistics]
    distance_of_pairs: sqrt(ring(source.x - target.x) ** 2 + ring(source.y - target.y) ** 2)
    figures: false
