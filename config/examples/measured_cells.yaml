# yaml-language-server: $schema=../study.schema.json
# Thresholds from a spreadsheet. The cells in cells.csv are synthetic: random numbers, and not
# recordings. Put your own table in its place.
study: measured_cells
publish_data: true                         # these cells are synthetic: delete this line for your own
simulation: {duration_s: 50, realizations: 10}

cells:
  # theta becomes threshold minus rest, over its mean. To compare tables, give them all one
  # number of millivolts as scale_mv. The path is relative to this file.
  recorded: {file: cells.csv, theta: threshold_mv, rest: rest_mv, scale_mv: mean}

sweeps:
  mine:
    regime: asynchronous
    cells: recorded                        # the rows are resampled to fill the 800 E cells
    fixed: {sigma_q: 1}                    # the table has no q, so q is drawn as in the paper
    vary: {correlation: [-0.8, 0, 0.8]}    # reached by re-pairing, which changes no value
