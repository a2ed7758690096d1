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
