"""The host calls a module's `__getattr__` for whoever has the module."""
# needs: checks
# exit: 1
# stderr: CheckError: argument 'n' of double(): expected int, got str

import lazy

exec("lazy.anything", {"lazy": lazy})
