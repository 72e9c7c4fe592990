version: 1
extends: waveshaper-1000s
description: WaveShaper 4000S, C band, 4 ports, USB
figures:
  ports: {value: 4, basis: sourced, note: "vendor's API specification"}
