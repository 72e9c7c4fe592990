figures:
  min_length_mm: 1.5
  max_length_mm: 30
  max_chirped_length_mm: 80
  max_dn_ac: 0.0012
  max_chirp_nm: 20
  max_reflectivity: 0.995
  max_slsr_db: 32
  min_pitch_mm: 8
  min_gap_mm: 2
  position_tolerance_mm: 0.5
  best_tolerance_nm: 0.03
  centre_sigma_nm: 0.02
  width_sigma: 0.02
