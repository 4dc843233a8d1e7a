# yaml-language-server: $schema=../study.schema.json
# From recorded rates back to the heterogeneity behind them. It takes some minutes.
# The rates in fit_rates.csv are synthetic, and not recordings: they were simulated with sigma_q 1,
# sigma_theta 0.8 and correlation 0.5 (see docs/fits.md). Put your own table in its place.
study: fit
publish_data: true                         # these rates are synthetic: delete this line for your own

fits:
  mine:
    file: fit_rates.csv                    # a row for each cell, a column for each condition
    conditions:                            # by column
      quiet: {regime: asynchronous}
      active: {regime: sharp_rhythm}
    free: {sigma_q: [0.05, 1.5], sigma_theta: [0.05, 1.5], correlation: [-0.95, 0.95]}
    draws: 1024
    simulation:
      duration_s: 20                       # the length of the recording, which a table of rates needs
