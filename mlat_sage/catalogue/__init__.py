"""The finite subgroups of GL(n, Z) up to conjugacy, with their names."""
