LoadPackage("mlat");
TestDirectory(DirectoriesPackageLibrary("mlat", "tst"), rec(exitGAP := true));
