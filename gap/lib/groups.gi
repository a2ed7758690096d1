InstallGlobalFunction(MlatSpaceGroup, function(matrices, offsets)
  local n, affine;
  n := Length(matrices[1]);
  affine := function(M, v)
    local result;
    result := IdentityMat(n + 1);
    result{[1 .. n]}{[1 .. n]} := M;
    result{[1 .. n]}[n + 1] := v;
    return result;
  end;
  return AffineCrystGroupOnLeft(Concatenation(
    ListN(matrices, offsets, affine),
    List(IdentityMat(n), v -> affine(IdentityMat(n), v))));
end);

# The rows that the unit rows reach: the group permutes them faithfully.
BindGlobal("MLAT_Rows", matrices ->
  Union(Orbits(Group(matrices), One(matrices[1]), OnRight)));

# A faithful permutation group of the matrices, with the maps there and back.
BindGlobal("MLAT_PermutationModel", function(matrices)
  local rows, units, groupOf;
  rows := MLAT_Rows(matrices);
  units := List(One(matrices[1]), row -> PositionSorted(rows, row));
  groupOf := some -> Group(List(some, M -> Permutation(M, rows, OnRight)));
  return rec(group := groupOf(matrices), groupOf := groupOf,
             matrixOf := g -> rows{OnTuples(units, g)});
end);

InstallGlobalFunction(MlatPermutationImages, function(matrices)
  local rows;
  rows := MLAT_Rows(matrices);
  return List(matrices, M -> Permutation(M, rows, OnRight));
end);

InstallGlobalFunction(MlatFewGenerators, function(matrices, order)
  local images, group, chosen, next;
  images := MlatPermutationImages(matrices);
  group := Group(());
  chosen := [];
  while Size(group) < order do
    next := PositionProperty(images, image -> not image in group);
    Add(chosen, matrices[next]);
    group := ClosureGroup(group, images[next]);
  od;
  return chosen;
end);

InstallGlobalFunction(MlatRelators, function(matrices)
  local images, presented;
  images := MlatPermutationImages(matrices);
  if ForAll(images, IsOne) then
    return List([1 .. Length(images)], k -> [k]);
  fi;
  presented := Range(IsomorphismFpGroupByGenerators(Group(images), images));
  return List(RelatorsOfFpGroup(presented), LetterRepAssocWord);
end);

# Whether a perfect group is known to have no action on so few points but the trivial one.
BindGlobal("MLAT_CannotMove", {perfect, points} -> points < 5 or
  (IsSimpleGroup(perfect) and MinimalFaithfulPermutationDegree(perfect) > points));

# Every subgroup of small index is the end of a chain of maximal ones.
DeclareGlobalName("MLAT_LowIndex");
BindGlobal("MLAT_LowIndex", function(group, bound)
  local squares, solvable;
  if bound = 1 or IsTrivial(group) then
    return [group];
  elif bound = 2 then
    squares := NaturalHomomorphismByNormalSubgroup(group, ClosureGroup(
      DerivedSubgroup(group), List(GeneratorsOfGroup(group), g -> g ^ 2)));
    return Concatenation([group],
      List(MaximalSubgroupClassReps(Image(squares)), U -> PreImage(squares, U)));
  elif not IsSolvableGroup(group) and MLAT_CannotMove(PerfectResiduum(group), bound) then
    solvable := NaturalHomomorphismByNormalSubgroup(group, PerfectResiduum(group));
    return List(MLAT_LowIndex(Image(solvable), bound), U -> PreImage(solvable, U));
  elif bound * 8 >= Size(group) then
    return Filtered(List(ConjugacyClassesSubgroups(group), Representative),
                    U -> IndexNC(group, U) <= bound);
  fi;
  return LowIndexSubgroups(group, bound);
end);

InstallGlobalFunction(MlatLowIndexSubgroups, function(matrices, bound)
  local model;
  model := MLAT_PermutationModel(matrices);
  return List(MLAT_LowIndex(model.group, bound),
    U -> [Size(model.group) / Size(U), List(SmallGeneratingSet(U), model.matrixOf)]);
end);
