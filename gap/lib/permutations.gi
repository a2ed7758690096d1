BindGlobal("MLAT_Permutation", images -> PermList(images + 1));

InstallGlobalFunction(MlatPointStabilizer, function(generators, point)
  local stabilizer;
  stabilizer := Stabilizer(Group(List(generators, MLAT_Permutation)), point + 1);
  return List(GeneratorsOfGroup(stabilizer), g -> ListPerm(g, Length(generators[1])) - 1);
end);

InstallGlobalFunction(MlatPermutationWord, function(generators, element)
  local words;
  words := EpimorphismFromFreeGroup(GroupWithGenerators(List(generators, MLAT_Permutation)));
  return LetterRepAssocWord(PreImagesRepresentative(words, MLAT_Permutation(element)));
end);
