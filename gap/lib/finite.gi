# A faithful permutation group of the matrices, with the maps there and back.
BindGlobal("MLAT_PermutationModel", function(matrices)
  local rows, units, groupOf;
  rows := MLAT_Rows(matrices);
  units := List(One(matrices[1]), row -> PositionSorted(rows, row));
  groupOf := some -> Group(List(some, M -> Permutation(M, rows, OnRight)));
  return rec(group := groupOf(matrices), groupOf := groupOf,
             matrixOf := g -> rows{OnTuples(units, g)});
end);

InstallGlobalFunction(MlatNormalizerInside, function(outer, inner)
  local model;
  model := MLAT_PermutationModel(outer);
  return List(GeneratorsOfGroup(Normalizer(model.group, model.groupOf(inner))), model.matrixOf);
end);

InstallGlobalFunction(MlatConjugatorInside, function(outer, first, second)
  local model, found;
  model := MLAT_PermutationModel(outer);
  found := RepresentativeAction(model.group, model.groupOf(second), model.groupOf(first));
  if found = fail then
    return fail;
  fi;
  return model.matrixOf(found);
end);
