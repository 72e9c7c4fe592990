version: 1
description: WaveShaper 1000A, C band, 1 port
driver: waveshaper
figures:
  reported_model: {value: 1000A, basis: sourced, note: "one real unit's description"}
  interface: {value: http, basis: sourced, note: "vendor's client; an address of usb:... selects USB"}
  start_thz: {value: 191.1, basis: sourced, note: "nominal for the A series; two real units report 191.05"}
  stop_thz: {value: 196.46, basis: sourced, note: "nominal for the A series; two real units report 196.475"}
  ports: {value: 1, basis: sourced, note: "vendor's API specification"}
  min_width_ghz: {value: 10, basis: sourced, note: "vendor's API specification"}
  max_attenuation_db: {value: 30, basis: sourced, note: "the calibrated range in the user manual"}
  attenuation_step_db: {value: 0.01, basis: assumed, note: "saved profiles have two decimals"}
  otf_ghz: {value: 10, basis: assumed, note: "FWHM of the optical transfer function; 8-14 is plausible"}
  insertion_loss_db: {value: 5, basis: assumed, note: "users report 4.5-6 dB on the S series"}
  extinction_db: {value: 50, basis: sourced, note: "typical, in the user manual"}
  settle_s: {value: 0.5, basis: assumed, note: "waited before a measurement"}
