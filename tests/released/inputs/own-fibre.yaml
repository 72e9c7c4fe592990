figures: {n_eff: 1.45, n_group: 1.47, n_cladding: 1.444, suppresses_cladding_modes: true, drift_pm_per_k: 11}
