# yaml-language-server: $schema=../study.schema.json
# Mongillo, Barak and Tsodyks (2008), Fig. 2: facilitation holds an item. In the four trials,
#   1. the cued group refreshes its synapses by bursts, until its input is lowered;
#   2. without facilitation it does not;
#   3. with less input it is quiet after the cue, yet answers a read-out that all E cells get;
#   4. without a cue, no group answers.
study: memory

sweeps:
  trials:
    network: memory
    vary:
      trial:
        background_mv: [23.7, 23.7, 22.7, 22.7]
        tau_f_ms: [1500, 0, 1500, 1500]
        cue: [0.15, 0.15, 0.15, 0]
        readout: [0, 0, 0.05, 0.05]
    record: [spikes]
    raster_s: [2.5, 5.9]
