# Columns that form an LLL-reduced basis for a form that the matrices keep.
BindGlobal("MLAT_ReducedBasis", function(matrices)
  local rows;
  rows := MLAT_Rows(matrices);
  return TransposedMat(LLLReducedGramMat(TransposedMat(rows) * rows, 99 / 100).transformation);
end);

BindGlobal("MLAT_Normalizes", function(matrices, candidates)
  local rows, group, holds;
  rows := MLAT_Rows(matrices);
  group := Group(List(matrices, M -> Permutation(M, rows, OnRight)));
  holds := function(M)
    local image;
    image := Permutation(M, rows, OnRight);
    return image <> fail and image in group;
  end;
  return ForAll(candidates, C -> ForAll(C, row -> ForAll(row, IsInt))
    and DeterminantMat(C) in [-1, 1] and ForAll(matrices, M -> holds(M ^ C)));
end);

InstallGlobalFunction(MlatNormalizer, function(group, seconds...)
  local matrices, one, basis, reduced, found;
  matrices := MLAT_Generators(group);
  one := One(matrices[1]);
  if Length(one) = 1 then
    return [-one];
  elif ForAll(matrices, M -> M = one or M = -one) then
    return GeneratorsOfGroup(GL(Length(one), Integers));
  fi;
  # CARAT does not trap overflow: it gets small entries, and its answer is checked.
  basis := MLAT_ReducedBasis(matrices);
  reduced := OnTuples(matrices, basis);
  found := MLAT_CaratNormalizer(reduced, Size(Group(MlatPermutationImages(reduced))),
                                Minimum(Concatenation(seconds, [infinity])));
  if found = fail then
    return fail;
  elif not MLAT_Normalizes(reduced, found) then
    ErrorNoReturn("mlat: CARAT returned a matrix that does not normalize the group");
  fi;
  return Difference(Concatenation(matrices, [-one], OnTuples(found, basis ^ -1)), [one]);
end);

# Schreier's generators of the centralizer of M, whose class is finite though the group may not be.
BindGlobal("MLAT_Commuting", function(generators, M)
  local transversal, known, found, t, g, moved, image, earlier;
  transversal := [One(M)];
  known := NewDictionary(M, true);
  AddDictionary(known, M, One(M));
  found := [];
  for t in transversal do
    for g in generators do
      moved := t * g;
      image := M ^ moved;
      earlier := LookupDictionary(known, image);
      if earlier = fail then
        AddDictionary(known, image, moved);
        Add(transversal, moved);
      elif not earlier / moved in found then
        AddSet(found, moved / earlier);
      fi;
    od;
  od;
  return found;
end);

InstallGlobalFunction(MlatCentralizer, function(group, seconds...)
  local generators, matrices, M;
  generators := CallFuncList(MlatNormalizer, Concatenation([group], seconds));
  if generators = fail then
    return fail;
  fi;
  matrices := MLAT_Generators(group);
  if IsFinite(Group(generators)) then
    return GeneratorsOfGroup(Centralizer(Group(generators), Group(matrices)));
  fi;
  for M in matrices do
    generators := MLAT_Commuting(generators, M);
  od;
  return Filtered(generators, C -> not IsOne(C));
end);
