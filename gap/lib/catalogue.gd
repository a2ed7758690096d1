# MlatBBNWZ(n): CrystCat's groups of dimension 2, 3 or 4, acting on columns. One record for each
# Q-class, with its `name` [system, Q-class] and `classes`. Each Z-class has `generators`, which
# correspond across the Q-class, its `normalizer`, and for each space group the `offsets` of the
# generators.
DeclareGlobalFunction("MlatBBNWZ");
