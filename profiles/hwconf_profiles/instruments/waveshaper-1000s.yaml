version: 1
extends: waveshaper-1000a
description: WaveShaper 1000S, C band, 1 port, USB
figures:
  reported_model: {value: 1000S, basis: assumed, note: "never compared, since USB reports no model"}
  interface: {value: usb, basis: sourced, note: "vendor's API specification"}
  start_thz: {value: 191.25, basis: sourced, note: "nominal for the S series"}
  stop_thz: {value: 196.275, basis: sourced, note: "nominal for the S series"}
