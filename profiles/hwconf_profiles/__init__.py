"""Bundled YAML: instrument models, fibres, writing processes, light sources and example designs."""
