"""The light budget: source, encoders, combiner, decoders and receivers."""
