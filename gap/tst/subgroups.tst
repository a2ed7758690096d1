gap> START_TEST("subgroups.tst");
gap> ValidatePackageInfo(PackageInfo("mlat")[1]);
true
gap> cube := [[[0,0,1],[1,0,0],[0,1,0]], [[0,-1,0],[1,0,0],[0,0,1]], -IdentityMat(3)];;
gap> hexagon := [[[1,-1],[1,0]], [[0,1],[1,0]]];;

# The cubic holohedry has 33 classes of subgroups.
gap> MlatGroupOrder(cube);
48
gap> Length(MlatSubgroupClasses(Group(cube)));
33
gap> List(MlatSubgroupClasses(hexagon), MlatGroupOrder);
[ 12, 6, 6, 6, 4, 3, 2, 2, 2, 1 ]
gap> MlatSubgroupClasses(TrivialSubgroup(Group(hexagon)));
[ [ [ [ 1, 0 ], [ 0, 1 ] ] ] ]

# Each method for small indices agrees with the whole lattice of subgroups.
gap> indices := List(ConjugacyClassesSubgroups(Group(cube)), c -> 48 / Size(Representative(c)));;
gap> ForAll([1 .. 8], bound -> SortedList(List(MlatLowIndexSubgroups(cube, bound), c -> c[1]))
>                              = SortedList(Filtered(indices, index -> index <= bound)));
true
gap> simplex := List([(1,2,3,4,5,6), (1,2)], p -> PermutationMat(p, 6));;
gap> Add(simplex, -IdentityMat(6));
gap> List([4, 5, 6], bound -> SortedList(List(MlatLowIndexSubgroups(simplex, bound), c -> c[1])));
[ [ 1, 2, 2, 2, 4 ], [ 1, 2, 2, 2, 4 ], [ 1, 2, 2, 2, 4, 6, 6 ] ]

# Actions are the homomorphisms to a symmetric group, up to conjugacy.
gap> group := Group(MlatPermutationImages(cube));;
gap> ForAll([2 .. 4], m -> Length(MlatPermutationRepresentations(cube, m))
>                          = Length(AllHomomorphismClasses(group, SymmetricGroup(m))));
true
gap> ForAll(MlatPermutationRepresentations(cube, 4), action -> MlatIsAction(cube, action));
true
gap> MlatPermutationRepresentations([[[-1]]], [1, 2]);
[ [ [ 0, 1, 2 ] ], [ [ 0, 2, 1 ] ] ]
gap> MlatPermutationRepresentations(cube, 4, 10);
fail

# Permutation matrices act on columns as their permutations act on points.
gap> MlatIsAction([cube[1], [[0,1,0],[1,0,0],[0,0,1]], [[1,0,0],[0,0,1],[0,1,0]]],
>                 [[1,2,0], [1,0,2], [0,2,1]]);
true
gap> MlatIsAction([cube[1], [[0,1,0],[1,0,0],[0,0,1]], [[1,0,0],[0,0,1],[0,1,0]]],
>                 [[2,0,1], [1,0,2], [0,2,1]]);
false

# Bad input.
gap> MlatSubgroupClasses([[[1,1],[0,1]]]);
Error, mlat: the generators make an infinite group
gap> MlatSubgroupClasses([[[2]]]);
Error, mlat: the generators must be unimodular integer matrices of one size
gap> MlatPermutationRepresentations(cube, 0);
Error, mlat: each species needs at least one point
gap> STOP_TEST("subgroups.tst");
