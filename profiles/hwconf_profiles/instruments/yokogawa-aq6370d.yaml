version: 1
description: Yokogawa AQ6370D optical spectrum analyser
driver: yokogawa
figures:
  reported_model: {value: AQ6370D, basis: sourced, note: "remote control manual, and a reply that PyMeasure recorded"}
  start_nm: {value: 600, basis: sourced, note: "public clients"}
  stop_nm: {value: 1700, basis: sourced, note: "public clients"}
  resolutions_nm: {value: [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2], basis: sourced, note: "PyMeasure"}
  point_counts:
    value: [101, 251, 501, 1001, 2001, 5001, 10001, 20001, 50001]
    basis: sourced
    note: "a choice from the 101-50001 that it accepts"
  timeout_s: {value: 40, basis: sourced, note: "automatic zeroing stalls it for about 30 s, says the manual"}
  accuracy_nm: {value: 0.02, basis: assumed, note: "usual in the C band after a wavelength calibration"}
