"""The paper's objects: multilattices, triples (M, A, T), the master equation, symmetry."""
