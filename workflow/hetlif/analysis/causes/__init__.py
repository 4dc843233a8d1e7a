"""Why the cells of a population fire at different rates.

Each cell is a sample of one surface: its rate against its own quantities and its inputs. `cells`
gathers those samples, `surface` learns from them, `shares` and `correlations` ask the surface what
each cause does, and `dataset` puts the answers together.
"""
