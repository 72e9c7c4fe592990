version: 1
description: Anritsu MS9740A optical spectrum analyser
driver: anritsu
figures:
  reported_model: {value: MS9740A, basis: sourced, note: "remote operation manual"}
  start_nm: {value: 600, basis: sourced, note: "remote operation manual"}
  stop_nm: {value: 1750, basis: sourced, note: "remote operation manual"}
  resolutions_nm: {value: [0.03, 0.05, 0.07, 0.1, 0.2, 0.5, 1], basis: sourced, note: "remote operation manual"}
  point_counts:
    value: [51, 101, 251, 501, 1001, 2001, 5001, 10001, 20001, 50001]
    basis: sourced
    note: remote operation manual
  timeout_s: {value: 30, basis: assumed}
  accuracy_nm: {value: 0.02, basis: assumed, note: "usual in the C band after a wavelength calibration"}
