"""The design file: its schema, and the checked design that everything else works from."""
