"""Users' tables: of cells, synapses, waveforms and rates. All are read through `columns`."""
