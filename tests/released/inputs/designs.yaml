# Each entry is saved as NAME.yaml. Between them they set every key. Add entries freely, and never change one:
# the data of earlier releases was recorded from it.
least:
  code: &ptmc {family: ptmc, users: 4, weight: 3}
  grid: &grid {start_thz: 193.1, spacing_ghz: 100}
filters:
  version: 1
  name: two WaveShapers
  code: {family: ptmc, users: 4, weight: 3, names: [north, east, south, west]}
  grid: {start_thz: 193.1, spacing_ghz: 100, width_ghz: 80}
  devices:
    tx: {model: waveshaper-4000a, role: encoder, ports: [4, 3, 2, 1], attenuation_db: 1.5}
    rx: {model: waveshaper-4000a, role: decoder, users: [1, 2, 3, 4], settings: {timeout_s: 20}}
    osa: {model: yokogawa-aq6370d, role: analyser, input: {device: tx, port: 2}}
  source: {model: sled}
  verify: {offset_ghz: 6, width_ghz: 9, level_db: 2.5, extinction_db: 18, resolution_nm: 0.05}
  calibration: elsewhere.json
crowded:
  code: *ptmc
  grid: {start_thz: 193.1, spacing_ghz: 25, guard_ghz: 2, skip: [5, 6]}
  devices:
    tx: {model: waveshaper-16000a, role: encoder}
  source: {model: sled, centre_nm: 1551, fwhm_nm: 4}
  link:
    received_power_dbm: -3
    bit_rate_mbps: 1250
    quantum_efficiency: 0.8
    receiver_temperature_k: 290
    load_ohm: 50
    ideal_bandwidth_thz: 0.3
split-arms:
  code: {family: bibd, q: 2, m: 2}
  grid: {start_nm: 1548, spacing_nm: 0.8, guard_nm: 0.2}
  detection: complementary
  devices:
    plus: {model: waveshaper-1000a, role: decoder, users: [2], arm: plus}
    minus: {model: waveshaper-1000s, role: decoder, users: [2], arm: minus}
  source: {model: ase}
wss:
  code: {family: mdw, users: 6, weight: 4}
  grid: {start_thz: 193.1, spacing_ghz: 100, width_ghz: 75}
  detection: group-complement
  devices:
    tx: {model: finisar-wss, role: encoder, users: [1, 4], settings: {slice_ghz: 6.25}}
    rx: {model: finisar-wss, role: decoder, users: [1], ports: [1, 2]}
  source: {model: flat}
and-detection:
  code: {family: mdw, users: 3, weight: 4}
  grid: *grid
  detection: and
sloped:
  code: *ptmc
  grid: {start_thz: 194.9, spacing_ghz: 100}
  source: {model: ase}
reordered:
  code: *ptmc
  grid: {start_thz: 194.9, spacing_ghz: 100}
  source: {model: ase}
  detection: direct
  slot_order: [12, 1, 11, 2, 10, 3, 9, 4, 8, 5, 7, 6]
own-files:
  code: {file: matrix.csv}
  grid: {start_thz: 193.1, spacing_nm: 0.8, width_ghz: 70}
  devices:
    tx: {model: own-filter.yaml, role: encoder}
  source: {file: source.csv}
gratings:
  code: *ptmc
  grid: &fine {start_nm: 1548, spacing_nm: 0.4, width_nm: 0.3}
  fbg: {reflectivity: 0.9, fibre: cladding-suppressed}
gratings-balanced:
  code: {family: hadamard, m: 2}
  grid: *grid
  fbg:
    reflectivity: 0.8
    slsr_db: 25
    apodization: gaussian
    order: long-first
    mirror_decoders: false
    pitch_mm: 20
    tolerance_nm: 0.06
    fibre: own-fibre.yaml
    process: own-process.yaml
    coating: polyimide
    connectors: SC/APC
    lead_m: 2
    temperature_c: 25
    seed: 7
  source: {model: own-source.yaml}
  link: {temperature_offset_k: 8, circulator_loss_db: 1.5}
gratings-merged:
  code: {family: ptmc, users: 2, weight: 3}
  grid: *fine
  fbg: {merge: true, fibre: smf-28, process: standard}
gratings-transmissive:
  code: {family: ptmc, users: 2, weight: 2}
  grid: *fine
  fbg: {layout: transmissive, reflectivity: 0.99}
gratings-modulated-after:
  code: *ptmc
  grid: *fine
  fbg: {modulator: after}
filter-to-gratings:
  code: {family: bibd, q: 2}
  grid: *grid
  fbg: {}
  link: {encoders: filters, decoders: gratings}
md: {code: {family: md, users: 3, weight: 2}, grid: *grid}
zcc: {code: {family: zcc, users: 3, weight: 2}, grid: *grid}
dw: {code: {family: dw, users: 4}, grid: *grid}
ks: {code: {family: ks, users: 3, weight: 4}, grid: *grid}
edw: {code: {family: edw, users: 3, weight: 3}, grid: *grid}
rd: {code: {family: rd, users: 4, weight: 3}, grid: *grid}
ooc: {code: {family: ooc, users: 2, weight: 3, length: 19}, grid: *grid}
mfh: {code: {family: mfh, q: 3}, grid: *grid}
mqc: {code: {family: mqc, p: 3}, grid: *grid}
m-sequence: {code: {family: m-sequence, m: 3}, grid: *grid}
