"""Automatic asymptotics by meta-expansion."""

from importlib import import_module
from typing import Any

_SEQUENCES = ("Estimate", "Guess", "SequenceData", "extrapolate", "parse_sequence", "read_sequence")


def __getattr__(name: str) -> Any:
    if name in _SEQUENCES:
        return getattr(import_module("metaexp.sequences"), name)
    if name.endswith("Error"):
        return getattr(import_module("metaexp.errors"), name)
    raise AttributeError(f"module 'metaexp' has no attribute {name!r}")
