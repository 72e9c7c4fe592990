"""Where the light goes: components, the paths that they make, and taps on those paths.

Prediction, verification, calibration, slot order, the charts and the simulated analyser all ask these.
"""
