"""Time and memory of reading a trace of 50 001 points, and one of ten times as many."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from timing import medians

import hwconf

with tempfile.TemporaryDirectory() as folder:
    readers, peaks = [], []
    for points in (50_001, 500_001):
        path = Path(folder, f"{points}.csv")
        levels = np.random.default_rng(0).uniform(-80, -20, points)
        header = f'"CTRWL",1550\n"MEASWL",1\n"SMPL",{points}\n"[TRACE DATA]"'
        np.savetxt(path, np.c_[np.linspace(1500, 1600, points), levels], "%.4f, %.3f", header=header, comments="")
        readers.append(partial(hwconf.read_trace, path))
    small, large = medians(5, *readers)
    for reader in readers:
        tracemalloc.start()
        reader()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
print(f"time: {small:.2f} s and {large:.2f} s, {large / small:.1f} x")
print(f"memory: {peaks[0]:.1f} MB and {peaks[1]:.1f} MB, {peaks[1] / peaks[0]:.1f} x")
