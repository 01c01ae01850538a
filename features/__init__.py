"""From token arrays to the models that score a translation."""

from features.errors import InputError

__all__ = ["InputError"]
