"""The solver beside opticomlib 2.0.3. The one argument is the Python of a venv that has it.

The grating is a 10 mm Gaussian of FWHM L/3 with dn_ac 2e-4, at 4096 points. Errors are against an
adaptive integration of the coupled-mode equations to 1e-10. Each solve is timed by the processor time it takes.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from timing import medians

import hwconf
from hwconf.fbg import Grating, reflectivity


def exact(nm, chirp_nm):
    def slope(u, rho):
        detuning = 2 * np.pi * 1.447 * (1 / nm - 1 / (1550 + chirp_nm * u))
        return -1e7j * (2 * detuning * rho + np.pi * 2e-4 * 0.5 ** (36 * u * u) / nm * (1 + rho**2))

    end = solve_ivp(slope, (0.5, -0.5), np.zeros(len(nm), complex), "DOP853", [-0.5], rtol=1e-10, atol=1e-12)
    return np.abs(end.y[:, 0]) ** 2


def compare(peer, title, span_ghz, chirp_nm, rounds):
    nm = 299792458 / (299792458 / 1550 + np.fft.fftshift(np.fft.fftfreq(4096, 1 / span_ghz)))
    grating = Grating(10, 1550, 2e-4, apodization="gaussian", chirp_nm=chirp_nm)
    ours, theirs = [], []
    for _ in range(rounds):
        print(json.dumps({"span_ghz": span_ghz, "chirp_nm": chirp_nm}), file=peer.stdin, flush=True)
        reply = json.loads(peer.stdout.readline())
        theirs.append(reply["seconds"])
        for _ in range(5):
            start = time.process_time()
            power = reflectivity(grating, nm, 1.447, 1.447)
            ours.append(time.process_time() - start)
    truth, own, other = exact(nm, chirp_nm), statistics.median(ours), statistics.median(theirs)
    print(
        f"{title}: {own * 1e3:.2f} ms against {other * 1e3:.0f} ms, {other / own:.0f} x; "
        f"error in R {np.abs(power - truth).max():.1e} against {np.abs(reply['power'] - truth).max():.1e}"
    )
    return other


command = [sys.argv[1], Path(__file__).with_name("gratings_peer.py")]
with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
    one_solve = compare(peer, "250 GHz", 250, 0, 21)
    compare(peer, "chirped by 1 nm, 250 GHz", 250, 1, 11)
    compare(peer, "20 nm", 2496, 0, 5)

code, grid = {"family": "ptmc", "users": 32, "weight": 4}, {"start_thz": 191.5, "spacing_ghz": 37.5}
(seconds,) = medians(5, lambda: hwconf.load_design(hwconf.load_design({"code": code, "grid": grid})).grating_order)
print(f"all gratings for 32 users x weight 4: {seconds:.3f} s, {seconds / one_solve:.1f} of its solves (target 20)")
