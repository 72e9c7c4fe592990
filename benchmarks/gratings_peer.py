"""Run by gratings.py in opticomlib's own environment: for each line of JSON, one timed solve."""

import json
import logging
import sys
import time

import numpy as np
from opticomlib import gv, optical_signal
from opticomlib.devices import FBG

logging.disable(logging.WARNING)
for line in sys.stdin:
    case = json.loads(line)
    gv(fs=case["span_ghz"] * 1e9, wavelength=1550e-9)
    light = optical_signal(np.ones(4096))
    chirp = 2 * np.pi * 1.447 * 10e6 * case["chirp_nm"] / 1550**2  # its dimensionless F
    grating = {"neff": 1.447, "landa_D": 1550e-9, "L": 10e-3, "vdneff": 2e-4, "apodization": "gaussian", "F": chirp}
    start = time.process_time()
    _, response = FBG(light, **grating, print_params=False, filtfilt=False, retH=True)
    seconds = time.process_time() - start
    print(json.dumps({"seconds": seconds, "power": (np.abs(response) ** 2).tolist()}), flush=True)
