version: 1
extends: waveshaper-1000s
description: WaveShaper 4000S, C band, 4 ports, USB
figures:
  reported_model: {value: 4000S, basis: assumed, note: "never compared, since USB reports no model"}
  ports: {value: 4, basis: sourced, note: "vendor's API specification"}
