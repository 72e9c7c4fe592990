version: 1
description: Phase-mask writing, telecom grade. Usual figures of the trade, not any vendor's specification
figures:
  min_length_mm: {value: 2, basis: assumed}
  max_length_mm: {value: 25, basis: assumed, note: "without chirp"}
  max_chirped_length_mm: {value: 100, basis: assumed}
  max_dn_ac: {value: 1e-3, basis: assumed, note: "modal amplitude; up to 5e-4 is routine"}
  max_chirp_nm: {value: 40, basis: assumed}
  max_reflectivity: {value: 0.999, basis: assumed}
  max_slsr_db: {value: 30, basis: assumed, note: "writing errors cap real gratings near 25-35 dB"}
  min_pitch_mm: {value: 10, basis: assumed, note: "from centre to centre"}
  min_gap_mm: {value: 3, basis: assumed, note: "from edge to edge"}
  position_tolerance_mm: {value: 1, basis: assumed}
  best_tolerance_nm: {value: 0.02, basis: assumed, note: "the tightest centre tolerance on offer"}
  centre_sigma_nm: {value: 0.01, basis: assumed, note: "scatter of the centre, for the yield"}
  width_sigma: {value: 0.03, basis: assumed, note: "relative scatter of the FWHM, for the yield"}
  wide_centre_sigma_nm: {value: 0.025, basis: assumed, note: "a less hopeful scatter, for a second yield"}
  usual_tolerance_nm: {value: 0.05, basis: assumed, note: "DWDM grade; a tighter centre tolerance gets a warning"}
