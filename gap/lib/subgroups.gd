# Subgroups and actions of a finite group of integer matrices. `group` is a matrix group or a list
# of generators. A permutation is the list of its images, from 0.

# MlatGroupOrder(group): its order, found from a permutation group.
DeclareGlobalFunction("MlatGroupOrder");

# MlatSubgroupClasses(group): generators of one subgroup from each conjugacy class, largest first.
DeclareGlobalFunction("MlatSubgroupClasses");

# MlatIsAction(group, permutations): whether sending each generator to its permutation defines an
# action on the left.
DeclareGlobalFunction("MlatIsAction");

# MlatPermutationRepresentations(group, points[, limit]): the actions on the left, up to
# renumbering, each as one permutation for each generator. `points` is a number, or a list of the
# numbers of points of each species, which are then numbered species by species and never mixed.
# The result is fail if there are more than `limit`.
DeclareGlobalFunction("MlatPermutationRepresentations");
