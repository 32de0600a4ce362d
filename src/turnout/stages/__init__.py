"""Each stage of the method, as functions from its inputs and its own settings to its results.

`method` says how they are joined. A stage has a module of its own, so that a job imports, and is run again for, only
the code that it uses.
"""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

Tables: TypeAlias = "dict[str, pd.DataFrame]"
"""Result tables by their names."""
