"""The population density equation (Ly 2015, Sec. 2.5), closed and solved in time."""
