"""Catching keys of JSON input that were meant to matter, and would silently be ignored."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

from mlat_sage.base.errors import InputError
from mlat_sage.base.numbers import quoted

_WORDS_FOR_SPECIES = ("atoms", "elements", "kinds", "labels", "numbers", "symbols", "types")


def require_known_spelling(data: Mapping[Any, Any], known: Sequence[str]) -> None:
    """Other keys, such as a title or a comment, are welcome."""
    for key, value in data.items():
        word = str(key).strip().lower()
        if key in known:
            continue
        if word in _WORDS_FOR_SPECIES and isinstance(value, list) and "species" not in data:
            word = "species"
        if (near := difflib.get_close_matches(word, known, 1, cutoff=0.75)) and near[0] not in data:
            raise InputError(f'the key {quoted(key)} must be spelled "{near[0]}"')
