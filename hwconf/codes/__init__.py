"""Code families, imported matrices, and the decoders that follow from a matrix."""
