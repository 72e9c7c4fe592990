version: 1
extends: waveshaper-1000s
description: WaveShaper 16000S, C band, as 1 x 19, USB
figures:
  reported_model: {value: 16000S, basis: assumed, note: "never compared, since USB reports no model"}
  ports: {value: 19, basis: assumed, note: "one of four layouts seen in a lab's files; only one input is supported"}
