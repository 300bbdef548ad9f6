"""Decide which train services a metro line should run. Only the names below are public."""

from .api import Result, evaluate, explore, optimize, read, write
from .line.messages import InputError
from .version import VERSION as __version__

__all__ = ["InputError", "Result", "__version__", "evaluate", "explore", "optimize", "read", "write"]
