"""The error that a failed check raises, and the names of the Reticulated Python dialect."""

from _retic import CheckError  # type: ignore[import-not-found]

from retic.typing import *
from retic.typing import __all__ as _dialect

__all__ = ["CheckError"]
__all__.extend(_dialect)
