# yaml-language-server: $schema=../study.schema.json
# Where does the trend reverse? Correlating q and theta widens the spread of rates in the
# asynchronous regime, and narrows it in the rhythms. Does it turn where the rhythm begins, or where
# a, the slope of the rate in q, changes sign?
study: reversal
simulation: {duration_s: 25, realizations: 6, method: euler}
theories: [quasi_static]     # gives a, as slope_q
outputs: [reversal_map]

sweeps:
  reversal:
    # This regime has gamma_ee 0.05 and sigma_e 3.5; the noisy rhythm has 12.25 and 2.5. Its sigma_i
    # stays at 4, where the noisy rhythm has 3, so the bursts need a little more coupling or noise.
    regime: asynchronous
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary:
      gamma_ee: [0.05, 4, 6, 8, 9, 10, 11, 12]    # finer towards runaway, which most reach at 13
      sigma_e: [2.5, 3, 3.5, 4, 4.5]
      correlation: [-0.9, 0, 0.9]
