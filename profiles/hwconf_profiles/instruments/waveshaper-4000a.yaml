version: 1
extends: waveshaper-1000a
description: WaveShaper 4000A, C band, 4 ports
figures:
  ports: {value: 4, basis: sourced, note: "vendor's API specification"}
