# yaml-language-server: $schema=../study.schema.json
# From sorted spikes to what explains the spread of their rates. A few minutes on two cores.
# The spikes are synthetic, and not a recording: they come from cells that differ only in their
# noise. Put your own Phy folder, NWB file or table of spikes in their place.
study: explain
publish_data: true                         # these spikes are synthetic: delete this line for your own

fits:
  mine:
    file: synthetic_phy
    where: {group: good}
    epochs: {quiet: [[0, 120]]}            # in seconds
    conditions: {quiet: {regime: asynchronous}}   # leave this out, and a background is fitted
    rivals: usual
