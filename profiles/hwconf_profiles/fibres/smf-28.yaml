version: 1
description: ITU-T G.652 single-mode fibre (SMF-28 type), hydrogen-loaded for writing
figures:
  n_eff: {value: 1.447, basis: assumed, note: "customary phase index; 0.001 moves a given period by 1 nm"}
  n_group: {value: 1.4682, basis: sourced, note: "the data sheets' effective group index at 1550 nm"}
  n_cladding: {value: 1.444, basis: sourced, note: "fused silica at 1550 nm"}
  suppresses_cladding_modes: {value: false, basis: sourced, note: "ordinary step-index fibre"}
  drift_pm_per_k: {value: 10, basis: sourced, note: "8-12 is reported for bare gratings"}
