version: 1
extends: waveshaper-4000s
description: WaveShaper 4000S/X, C+L band, 4 ports, USB
figures:
  reported_model: {value: 4000S, basis: assumed, note: "never compared, since USB reports no model"}
  start_thz: {value: 187.275, basis: sourced, note: "one real unit"}
  min_width_ghz: {value: 20, basis: sourced, note: "one user's report"}
  otf_ghz: {value: 20, basis: assumed, note: "twice the C-band figure"}
  insertion_loss_db: {value: 4.5, basis: sourced, note: "one user's report"}
