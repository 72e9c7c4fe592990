version: 1
extends: waveshaper-4000a
description: A unit with a narrower band
figures:
  start_thz: {value: 191.25, basis: assumed, note: "made up for the tests"}
  stop_thz: 196.275
