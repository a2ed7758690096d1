"""List, name and compare the arithmetic types of multilattices.

What this module exports is the public interface; the modules beneath it are not.
"""

import importlib
from typing import Any

from mlat_sage.base.version import __version__ as __version__

# Names load on first use, so that `mlat --help` starts neither numpy nor GAP.
_EXPORTS = {
    "base.errors": (
        "BackendError",
        "InputError",
        "LimitError",
        "MlatError",
        "MlatWarning",
        "RunError",
        "UndecidedError",
    ),
    "catalogue.noncrystallographic": ("NamedLattice", "named_lattice"),
    "core.groups": (
        "centralizer",
        "normalizer",
        "permutation_representations",
        "subgroup_classes",
    ),
    "arithmetic.arithmetic_type": ("ArithmeticType",),
    "arithmetic.comparison": ("Comparison",),
    "workflows.classification": ("Classification", "classify", "count_types", "show"),
    "workflows.ordering": ("Cover", "Hierarchy", "hierarchy"),
    "core.multilattice": ("Multilattice",),
    "core.solution": ("Solution",),
    "core.symmetry_group": ("SymmetryGroup",),
    "core.triples": ("Triple", "shift_action"),
    "formats.point_sets": ("write_projection",),
    "projection.point_sets": ("Projection",),
    "projection.shells": ("Shell",),
    "projection.splitting": ("Split",),
    "views.plotting": ("plot",),
    "workflows.solving": ("MasterEquation", "Solved", "solve"),
    "workflows.verification": ("Verification", "verify"),
    "workflows.projecting": ("project", "split_space"),
    "workflows.comparison": ("compare",),
    "workflows.identification": ("identify", "identify_all"),
    "workflows.identification_result": ("Identification", "Unidentified"),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted([*_HOME, "__version__"])


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
