"""Coherent (Finisar) WaveShaper, over HTTP and through the USB library."""
