# Encoder and decoder gratings for eight users, with no programmable filter.
version: 1
name: grating-order
code: {family: ptmc, users: 8, weight: 3}
grid: {start_nm: 1545.0, spacing_nm: 0.4, width_nm: 0.3}
fbg:
  reflectivity: 0.9
  slsr_db: 20
  fibre: cladding-suppressed  # mirrored decoders are entered from their long-wavelength end
link: {bit_rate_mbps: 622}
