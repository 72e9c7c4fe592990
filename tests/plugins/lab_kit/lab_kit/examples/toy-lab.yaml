code: {family: adjacent, users: 3, weight: 2}
grid: {start_thz: 193.1, spacing_ghz: 100, width_ghz: 50}
source: {model: toy-led}
devices:
  tx: {model: toy-filter, role: encoder}
  osa: {model: yokogawa-aq6370d, role: analyser, input: {device: tx}}
