# yaml-language-server: $schema=study.schema.json
# A study gives only what differs from the defaults. `hetlif check` checks it and its network.
study: mine                  # outputs go to results/mine/
seed: 1
simulation: {duration_s: 10, realizations: 4}    # the spread of rates needs 2 realizations or more

networks:                    # the network is in its own file, for you to change
  ly2015: networks/ly2015.yaml

sweeps:
  by_correlation:
    network: ly2015
    fixed: {gamma_ee: 4, sigma_theta_i: 1}    # any of the file's parameters
    vary: {correlation: [-0.5, 0, 0.5]}       # or {from: -0.5, to: 0.5, step: 0.25}
    causes: true                              # say why the rates differ, at each point
