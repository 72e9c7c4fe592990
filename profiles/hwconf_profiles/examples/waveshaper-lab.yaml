# One WaveShaper 4000A encodes four users. An AQ6370D watches its port 1.
version: 1
name: waveshaper-lab
code: {family: ptmc, users: 4, weight: 3}
grid: {start_thz: 193.1, spacing_ghz: 100, width_ghz: 80}
devices:
  tx:
    model: waveshaper-4000a
    # address: http://HOST
    role: encoder
    users: [1, 2, 3, 4]
  osa:
    model: yokogawa-aq6370d
    # address: TCPIP0::HOST::10001::SOCKET
    role: analyser
    input: {device: tx, port: 1}
