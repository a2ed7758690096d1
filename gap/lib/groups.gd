# Matrix groups. In this package, as in the paper, matrices act on columns.

# MlatSpaceGroup(matrices, offsets): the Cryst group of the maps x -> M x + v and the lattice.
DeclareGlobalFunction("MlatSpaceGroup");

# MlatFewGenerators(matrices, order): some of the matrices, enough to generate their whole group,
# which is finite of this order.
DeclareGlobalFunction("MlatFewGenerators");

# MlatPermutationImages(matrices): permutations that satisfy the same relations, and no others.
DeclareGlobalFunction("MlatPermutationImages");

# MlatRelators(matrices): defining relators of their finite group, each a list of generator
# numbers, negative for an inverse.
DeclareGlobalFunction("MlatRelators");

# MlatLowIndexSubgroups(matrices, bound): one subgroup from each conjugacy class of index at most
# bound, as a pair [index, generating matrices].
DeclareGlobalFunction("MlatLowIndexSubgroups");
