"""What each release promised, recorded from that release, and the tests that later code still keeps it.

Additions are allowed everywhere. `data/VERSION` is written once, by `record.py`, and never edited.
"""
