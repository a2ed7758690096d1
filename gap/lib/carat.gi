# What the running CARAT program holds: its process, open files and the handler of SIGCHLD.
BindGlobal("MLAT_Running", rec(files := []));

InstallGlobalFunction(MlatLoadCarat, function()
  local info, programs;
  if IsPackageLoaded("caratinterface") or IsEmpty(PackageInfo("caratinterface")) then
    return IsPackageLoaded("caratinterface");
  fi;
  info := PackageInfo("caratinterface")[1];
  programs := DirectoriesPackageLibrary("caratinterface", "carat/bin");
  if Filename(DirectoriesPackagePrograms("caratinterface"), "Z_equiv") <> fail
      or Filename(programs, "Z_equiv") = fail then
    return LoadPackage("caratinterface", false) = true;
  fi;
  # The wheel has the programs, but not the link bin/<architecture> through which they are sought.
  info.AvailabilityTest := ReturnTrue;
  if LoadPackage("caratinterface", false) <> true then
    return false;
  fi;
  MakeReadWriteGlobal("CARAT_BIN_DIR");
  UnbindGlobal("CARAT_BIN_DIR");
  BindGlobal("CARAT_BIN_DIR", programs);
  return true;
end);

BindGlobal("MLAT_EndProgram", function()
  if IsBound(MLAT_Running.process) then
    IO_kill(MLAT_Running.process, IO.SIGKILL);
    IO_WaitPid(MLAT_Running.process, true);
    Unbind(MLAT_Running.process);
  fi;
  while not IsEmpty(MLAT_Running.files) do
    IO_close(Remove(MLAT_Running.files));
  od;
  # While IO's handler stands, it takes the exit status of every child of the host process.
  if IsBound(MLAT_Running.handler) and MLAT_Running.handler then
    IO_RestoreSIGCHLDHandler();
  fi;
  Unbind(MLAT_Running.handler);
end);

InstallGlobalFunction(MlatCleanUp, function()
  local folder, place;
  MLAT_EndProgram();
  if IsBoundGlobal("CARAT_TMP_DIR") then
    folder := ValueGlobal("CARAT_TMP_DIR");
    place := PositionProperty(GAPInfo.DirectoriesTemporary, path -> Directory(path) = folder);
    if place <> fail and IsDirectoryPath(Filename(folder, "")) then
      RemoveDirectoryRecursively(Remove(GAPInfo.DirectoriesTemporary, place));
    fi;
  fi;
end);

InstallAtExit(MLAT_EndProgram);

# Runs a program, and returns its wait status, or fail if time ran out. CaratCommand would let it
# write to stderr, and GAP's Process is deaf to an interrupt until the program ends.
BindGlobal("MLAT_RunProgram", function(program, arguments, output, seconds)
  local start, outcome;
  MLAT_EndProgram();
  MLAT_Running.files := [IO_open("/dev/null", IO.O_RDONLY, 0),
                         IO_open(output, IO.O_WRONLY + IO.O_CREAT + IO.O_TRUNC, 384),
                         IO_open("/dev/null", IO.O_WRONLY, 0)];
  MLAT_Running.handler := IO_InstallSIGCHLDHandler();
  MLAT_Running.process :=
    CallFuncList(IO_ForkExecWithFDs, Concatenation([program, arguments], MLAT_Running.files));
  if MLAT_Running.process = fail then
    Unbind(MLAT_Running.process);
    MlatCleanUp();
    ErrorNoReturn("mlat: cannot start ", program);
  fi;
  start := NanosecondsSinceEpoch();
  repeat
    MicroSleep(1000);
    outcome := IO_WaitPid(MLAT_Running.process, false);
  until outcome <> false or (NanosecondsSinceEpoch() - start) / 10 ^ 9 > seconds;
  if outcome = false then
    return fail;
  fi;
  Unbind(MLAT_Running.process);
  return outcome.status;
end);

# Matrices that generate the normalizer together with the group, or fail if time ran out.
BindGlobal("MLAT_CaratNormalizer", function(matrices, order, seconds)
  local input, output, status, data;
  if not MlatLoadCarat() then
    ErrorNoReturn("mlat: normalizers need the package CaratInterface, with its programs");
  fi;
  input := ValueGlobal("CaratTmpFile")("group");
  output := ValueGlobal("CaratTmpFile")("normalizer");
  ValueGlobal("CaratWriteBravaisFile")(input, rec(generators := matrices, size := order));
  status := MLAT_RunProgram(
    Filename(ValueGlobal("CARAT_BIN_DIR"), "Normalizer"), [input], output, seconds);
  if status = 0 then
    data := ValueGlobal("CaratReadBravaisFile")(output);
  fi;
  MlatCleanUp();
  if status = fail then
    return fail;
  elif status <> 0 then
    ErrorNoReturn("mlat: CARAT's Normalizer failed on this group");
  fi;
  return Concatenation(List(
    Intersection(["normalizer", "centralizer"], RecNames(data)), name -> data.(name)));
end);
