version: 1
extends: smf-28
description: Photosensitive single-mode fibre with cladding-mode suppression, matched to G.652
figures:
  n_group: {value: 1.4682, basis: assumed, note: "as SMF-28; ask the supplier"}
  suppresses_cladding_modes: {value: true, basis: assumed, note: "ask the supplier for the residual loss"}
