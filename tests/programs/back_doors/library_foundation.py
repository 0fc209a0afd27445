"""A module that a modelled one uses is patched."""
# needs: checks
# revokes: copyreg.pickle is read

import copy

from _loop import outside, run


def source():
    return min(copy.deepcopy({1}))


def tamper():
    outside("import copyreg; copyreg.pickle(set, lambda _: (str, ('x',)))")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
