"""Decide which train services a metro line should run. Only the names in __all__ are public."""

from typing import TYPE_CHECKING

from .line.messages import InputError
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .api import Result, evaluate, explore, optimize, read, write

__all__ = ["InputError", "Result", "__version__", "evaluate", "explore", "optimize", "read", "write"]


def __getattr__(name: str) -> object:
    """The libraries are imported at first use, so that __main__ can do that more quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'tsd_excel' has no attribute '{name}'")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
