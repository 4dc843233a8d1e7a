"""From recorded rates back to the parameters behind them.

`plan` checks an entry, `bank` simulates draws from its priors, and `inference` compares the two.
"""
