"""From a design to the mask of each filter."""
