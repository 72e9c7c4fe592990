# An MDW matrix from a spreadsheet. One WSS encodes user 1, the other is its balanced decoder.
version: 1
name: mdw-wss
code: {file: mdw.csv}
detection: group-complement  # plain complementary detection leaks between MDW's groups
grid: {start_thz: 193.1, spacing_ghz: 100, width_ghz: 75}  # edges on the 12.5 GHz slices
devices:
  tx:
    model: finisar-wss
    # address: COM3
    role: encoder
    users: [1]  # MDW users share slots, and a WSS sends each slot to one port only
  rx:
    model: finisar-wss
    # address: COM4
    role: decoder
    users: [1]
    ports: [1, 2]  # plus arm, minus arm
