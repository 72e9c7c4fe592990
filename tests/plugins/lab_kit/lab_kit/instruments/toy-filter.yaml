description: A made-up filter, for testing plug-ins
driver: toy
figures:
  reported_model: TOY-4
  start_thz: 192
  stop_thz: 196
  slice_ghz: 25
  ports: 4
  min_width_ghz: 50
  max_attenuation_db: 20
  attenuation_step_db: 1
  otf_ghz: 10
  insertion_loss_db: 4
  extinction_db: 35
  settle_s: 0
  max_bands: 32
