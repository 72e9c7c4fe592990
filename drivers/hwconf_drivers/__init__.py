"""Instrument drivers and their simulators. Private to hwconf: import from `hwconf` instead."""

__all__: list[str] = []
