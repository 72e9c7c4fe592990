version: 1
description: Finisar Flexgrid WSS, 1 x 9, serial
driver: finisar-wss
figures:
  start_thz: {value: 191.325, basis: sourced, note: "origin of slice 1 in one client; others suggest 191.3-191.375"}
  stop_thz: {value: 196.15, basis: sourced, note: "386 slices in two clients"}
  slice_ghz: {value: 12.5, basis: sourced, note: "two clients; some modules have 6.25, and no query tells"}
  ports: {value: 9, basis: sourced, note: "one lab's module"}
  min_width_ghz: {value: 12.5, basis: assumed, note: "one client sends it; 50-200 GHz is what was announced"}
  max_attenuation_db: {value: 15, basis: sourced, note: "the lower of two clients' limits; the other is 20"}
  max_channels: {value: 96, basis: assumed, note: "the largest plan seen in a client"}
  baud: {value: 115200, basis: sourced, note: "four clients"}
  otf_ghz: {value: 10.4, basis: assumed, note: "as public simulations of a generic switch"}
  insertion_loss_db: {value: 5, basis: assumed}
  extinction_db: {value: 35, basis: assumed}
  settle_s: {value: 1, basis: assumed, note: "clients wait 0.1-2 s"}
