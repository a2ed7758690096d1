gap> START_TEST("groups.tst");
gap> square := [[[0,-1],[1,0]], [[1,0],[0,-1]]];;

# p4gm has four Wyckoff positions, and p4mm seven.
gap> List([[1/2, 1/2], [0, 0]], v -> Length(WyckoffPositions(MlatSpaceGroup(square, [[0, 0], v]))));
[ 4, 7 ]
gap> Length(MlatFewGenerators(Concatenation(square, square), 8));
2
gap> free := FreeGroup(2);;
gap> Size(free / List(MlatRelators(square), w -> AssocWordByLetterRep(FamilyObj(free.1), w)));
8
gap> MlatPointStabilizer([[1, 2, 0], [1, 0, 2]], 2);
[ [ 1, 0, 2 ] ]
gap> List([2, 3], n -> Sum([1 .. NrCrystalSystems(n)], s -> Sum(MlatBBNWZ(n, s), q -> Length(q.classes))));
[ 13, 73 ]
gap> STOP_TEST("groups.tst");
