"""Users' files and tables: networks, cells, synapses, waveforms, rates and recordings."""
