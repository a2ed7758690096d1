BindGlobal("MLAT_ZClass", function(n, system, q, z)
  local inner, operations;
  inner := [1 .. n];
  # CrystCat's space groups act on columns, and list the n unit translations last.
  operations := List([1 .. NrSpaceGroupTypesZClass(n, system, q, z)], function(t)
    local generators;
    generators := GeneratorsOfGroup(SpaceGroupOnLeftBBNWZ(n, system, q, z, t));
    if Length(generators) = n then
      return [IdentityMat(n + 1)];
    fi;
    return generators{[1 .. Length(generators) - n]};
  end);
  return rec(
    generators := List(operations[1], g -> g{inner}{inner}),
    normalizer := GeneratorsOfGroup(NormalizerZClass(n, system, q, z)),
    offsets := List(operations, group -> List(group, g -> g{inner}[n + 1])));
end);

InstallGlobalFunction(MlatBBNWZ, {n, system} ->
  List([1 .. NrQClassesCrystalSystem(n, system)], q -> rec(
    name := [system, q],
    classes := List([1 .. NrZClassesQClass(n, system, q)], z -> MLAT_ZClass(n, system, q, z)))));
