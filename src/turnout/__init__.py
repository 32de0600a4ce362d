"""Which switches, roads or pipes to reinforce for each budget. The names in `__all__` are the public API."""

from typing import TYPE_CHECKING, Any

from turnout import address_space
from turnout.errors import TurnoutError

if TYPE_CHECKING:
    from turnout.api import Model, compare, from_graph, from_study

__all__ = ["Model", "TurnoutError", "compare", "from_graph", "from_study"]

address_space.reserve_little()


def __getattr__(name: str) -> Any:
    """Every job of the workflow imports this package, and most need only a small part of the library."""
    if name not in __all__:
        raise AttributeError(f"module 'turnout' has no attribute '{name}'")
    from turnout import api

    return getattr(api, name)
