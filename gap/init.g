ReadPackage("mlat", "lib/groups.gd");
ReadPackage("mlat", "lib/permutations.gd");
ReadPackage("mlat", "lib/catalogue.gd");
