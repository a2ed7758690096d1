# Normalizers and centralizers in GL(n, Z) of a finite group, given as a matrix group or by
# generators. Each returns generators, or fail if CARAT needs more than `seconds`.

# MlatNormalizer(group[, seconds])
DeclareGlobalFunction("MlatNormalizer");

# MlatCentralizer(group[, seconds])
DeclareGlobalFunction("MlatCentralizer");
