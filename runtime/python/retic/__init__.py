"""The error that a failed check raises, and the names of the Reticulated Python dialect."""

from _retic import CheckError as CheckError

from retic.typing import *  # noqa: F403
