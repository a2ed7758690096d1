"""From a high-dimensional multilattice to physical space."""
