"""The cache of `re` is filled by hand."""
# needs: checks
# revokes: re._cache2 is read

import re

from _loop import outside, run


def source():
    return len(re.compile("a").findall("a")[0]) if re.compile("a") else 1


def tamper():
    outside("import re; re._cache2.clear()")


run(source, tamper)
#> total 3200
