SetPackageInfo(rec(
  PackageName := "mlat",
  Subtitle := "Group theory for the arithmetic classification of multilattices",
  Version := "1.0.0",
  Date := "20/12/2026",
  Dependencies := rec(
    GAP := ">= 4.12",
    NeededOtherPackages := [["cryst", ">= 4.1.25"], ["crystcat", ">= 1.1.10"]],
    SuggestedOtherPackages := [],
    ExternalConditions := []),
  AvailabilityTest := ReturnTrue,
  PackageDoc := [],
  TestFile := "tst/testall.g"));
