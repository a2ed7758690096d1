# MlatBBNWZ(n, system): CrystCat's groups of one crystal system, acting on columns. One record for
# each Q-class, with its `name` [system, Q-class] and `classes`. Each Z-class has `generators`,
# which correspond across the Q-class, its `normalizer`, and for each space group the `offsets` of
# the generators.
DeclareGlobalFunction("MlatBBNWZ");
