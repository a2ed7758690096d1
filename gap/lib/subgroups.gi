BindGlobal("MLAT_Generators", function(group)
  local matrices;
  matrices := group;
  if IsGroup(group) then
    matrices := GeneratorsOfGroup(group);
    if IsEmpty(matrices) then
      matrices := [One(group)];
    fi;
  fi;
  if not IsList(matrices) or IsEmpty(matrices) or not ForAll(matrices, M -> IsMatrix(M)
      and Length(M) = Length(matrices[1])
      and ForAll(M, row -> Length(row) = Length(M) and ForAll(row, IsInt))
      and DeterminantMat(M) in [-1, 1]) then
    ErrorNoReturn("mlat: the generators must be unimodular integer matrices of one size");
  elif not IsFinite(Group(matrices)) then
    ErrorNoReturn("mlat: the generators make an infinite group");
  fi;
  return matrices;
end);

InstallGlobalFunction(MlatGroupOrder, group ->
  Size(Group(MlatPermutationImages(MLAT_Generators(group)))));

InstallGlobalFunction(MlatSubgroupClasses, function(group)
  local matrices, classes;
  matrices := MLAT_Generators(group);
  classes := MlatLowIndexSubgroups(matrices, MlatGroupOrder(matrices));
  StableSortBy(classes, class -> class[1]);
  return List(classes, function(class)
    if IsEmpty(class[2]) then
      return [One(matrices[1])];
    fi;
    return class[2];
  end);
end);

# GAP multiplies permutations left to right, so a left action sends M to the inverse permutation.
InstallGlobalFunction(MlatIsAction, function(group, permutations)
  local images, inverses;
  images := MlatPermutationImages(MLAT_Generators(group));
  inverses := List(permutations, p -> MLAT_Permutation(p) ^ -1);
  return GroupHomomorphismByImages(Group(images), Group(inverses), images, inverses) <> fail;
end);

# The action on the cosets of one subgroup from each class of index at most bound.
BindGlobal("MLAT_TransitiveActions", function(matrices, bound)
  local images, group, actions;
  images := MlatPermutationImages(matrices);
  group := Group(images);
  actions := List(MLAT_LowIndex(group, bound), function(U)
    local cosets;
    cosets := RightTransversal(group, U);
    return List(images, g -> List(cosets, x -> PositionCanonical(cosets, x / g) - 1));
  end);
  StableSortBy(actions, action -> Length(action[1]));
  return actions;
end);

BindGlobal("MLAT_NrMultisets", function(sizes, total)
  local counts, size, k;
  counts := Concatenation([1], ListWithIdenticalEntries(total, 0));
  for size in sizes do
    for k in [size .. total] do
      counts[k + 1] := counts[k + 1] + counts[k + 1 - size];
    od;
  od;
  return counts[total + 1];
end);

# The multisets of positions in `sizes` whose sizes sum to total. The first size is 1.
BindGlobal("MLAT_Multisets", function(sizes, total)
  local found, extend;
  found := [];
  extend := function(chosen, first, rest)
    local k;
    Add(found, Concatenation(ListWithIdenticalEntries(rest, 1), chosen));
    for k in [first .. Length(sizes)] do
      if sizes[k] <= rest then
        extend(Concatenation(chosen, [k]), k, rest - sizes[k]);
      fi;
    od;
  end;
  extend([], 2, total);
  return found;
end);

BindGlobal("MLAT_DisjointUnion", actions -> List([1 .. Length(actions[1])], function(k)
  local images, action;
  images := [];
  for action in actions do
    Append(images, action[k] + Length(images));
  od;
  return images;
end));

InstallGlobalFunction(MlatPermutationRepresentations, function(group, points, limit...)
  local transitive, sizes;
  if not IsList(points) then
    points := [points];
  fi;
  if IsEmpty(points) or not ForAll(points, IsPosInt) then
    ErrorNoReturn("mlat: each species needs at least one point");
  fi;
  transitive := MLAT_TransitiveActions(MLAT_Generators(group), Maximum(points));
  sizes := List(transitive, action -> Length(action[1]));
  if not IsEmpty(limit) and Product(points, m -> MLAT_NrMultisets(sizes, m)) > limit[1] then
    return fail;
  fi;
  return List(Cartesian(List(points, m -> MLAT_Multisets(sizes, m))),
              choice -> MLAT_DisjointUnion(transitive{Concatenation(choice)}));
end);
