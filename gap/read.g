ReadPackage("mlat", "lib/groups.gi");
ReadPackage("mlat", "lib/permutations.gi");
ReadPackage("mlat", "lib/catalogue.gi");
