# Many clips in one run. Paths are relative to this file, so copy it next to the clips.
#   orka-video batch batch.yaml
output: out              # each input gets a folder of its own directly under it
defaults:                # every job starts from these
  objects: 2
jobs:
  - input: clips/*       # one job for each match
  - input: match.mov
    name: second-half    # the folder's name; otherwise it is the input's stem
    start: "45:00"
    model: additive
    layers:              # per-layer settings, the background first
      - {mu: inf, max_step: 5, lookback: 4}
      - {mu: 1}
