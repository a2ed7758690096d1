# Conjugacy inside a finite matrix group, which may be far too large to list.

# MlatNormalizerInside(outer, inner): generators of the normalizer of <inner> in <outer>.
DeclareGlobalFunction("MlatNormalizerInside");

# MlatConjugatorInside(outer, first, second): an X in <outer> with X <first> X^-1 = <second>,
# or fail.
DeclareGlobalFunction("MlatConjugatorInside");
