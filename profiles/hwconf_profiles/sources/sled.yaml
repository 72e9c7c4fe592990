version: 1
description: Superluminescent diode, Gaussian
figures:
  peaks: {value: [[1550, 50, 1]], basis: assumed, note: "centre_nm, fwhm_nm, height; 40-80 nm wide is usual"}
