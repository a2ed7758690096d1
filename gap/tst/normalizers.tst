gap> START_TEST("normalizers.tst");
gap> MlatLoadCarat();
true
gap> example := [[[-1,1,0],[-1,0,0],[0,0,-1]], [[-1,1,0],[0,1,0],[0,0,1]]];;
gap> MlatGroupOrder(MlatNormalizer(example));
24

# The four matrices that section 6 of the paper lists are the centralizer.
gap> Set(Group(MlatCentralizer(example)), DiagonalOfMat);
[ [ -1, -1, -1 ], [ -1, -1, 1 ], [ 1, 1, -1 ], [ 1, 1, 1 ] ]

# A badly skewed basis changes nothing.
gap> skew := [[1,10^9,7],[0,1,10^9],[0,0,1]] * [[1,0,0],[10^8,1,0],[3,5,1]];;
gap> Set(Group(MlatNormalizer(OnTuples(example, skew))))
>    = OnSets(Set(Group(MlatNormalizer(example))), skew);
true

# Dimension 1, and the groups that all of GL(n, Z) normalizes.
gap> MlatNormalizer([[[1]]]); MlatCentralizer([[[-1]]]);
[ [ [ -1 ] ] ]
[ [ [ -1 ] ] ]
gap> MlatNormalizer([IdentityMat(3)]) = GeneratorsOfGroup(GL(3, Integers));
true

# A twofold axis is centralized by GL(2, Z) x GL(1, Z), of order 48 * 2 modulo 3.
gap> Size(Group(MlatCentralizer([DiagonalMat([-1, -1, 1])]) * Z(3) ^ 0));
96

# An infinite centralizer of index 2: the normalizer also swaps two planes.
gap> planes := [DiagonalMat([-1, -1, 1, 1]), -IdentityMat(4)];;
gap> List([MlatNormalizer, MlatCentralizer], f -> Size(Group(f(planes) * Z(3) ^ 0)));
[ 4608, 2304 ]

# CaratInterface itself works too.
gap> Size(BravaisGroup(Group(example)));
24
gap> MlatCleanUp();
gap> IsDirectoryPath(Filename(CARAT_TMP_DIR, ""));
false
gap> STOP_TEST("normalizers.tst");
