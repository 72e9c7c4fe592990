"""Judging measured spectra and saved files against a design. Nothing here touches an instrument."""
