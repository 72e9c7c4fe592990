"""The bundled trace formats. Each module has a `FORMAT`, which an entry point names."""
