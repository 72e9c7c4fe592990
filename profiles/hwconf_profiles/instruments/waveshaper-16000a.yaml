version: 1
extends: waveshaper-1000a
description: WaveShaper 16000A, C band, as 1 x 16
figures:
  ports: {value: 16, basis: assumed, note: "depends on the unit's layout; only one input is supported"}
