"""Yokogawa AQ6370 family of optical spectrum analysers."""
