"""A test fixture: a lab's own additions to hwconf. No real instrument has this protocol or this file format."""
