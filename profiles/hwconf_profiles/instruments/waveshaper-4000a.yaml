version: 1
extends: waveshaper-1000a
description: WaveShaper 4000A, C band, 4 ports
figures:
  reported_model: {value: 4000A, basis: assumed, note: "in the form that a 1000A uses"}
  ports: {value: 4, basis: sourced, note: "vendor's API specification"}
