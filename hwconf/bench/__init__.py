"""Everything that touches instruments: the all-or-nothing push, its journal, and measurements."""
