"""Anritsu MS9740A optical spectrum analyser."""
