"""Finisar (II-VI) Flexgrid wavelength selective switch, over a serial line."""
