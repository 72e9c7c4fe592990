version: 1
description: Unflattened erbium ASE. An illustrative shape; measure your own for real figures
figures:
  peaks:
    value: [[1531, 8, 1], [1544, 22, 0.3], [1557, 14, 0.26]]
    basis: assumed
    note: centre_nm, fwhm_nm, height
