# Synthetic spikes, and not a recording.
sample_rate = 30000
