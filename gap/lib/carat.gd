# MlatLoadCarat(): loads CaratInterface, also as passagemath's wheels install it, and writes
# nothing into the installation. Returns whether it is loaded.
DeclareGlobalFunction("MlatLoadCarat");

# MlatCleanUp(): ends a CARAT program that an interrupt left running, and removes CaratInterface's
# temporary folder, which it makes anew when it needs one.
DeclareGlobalFunction("MlatCleanUp");
