"""Find mistakes with Pyflakes, in a faulty program and in its own source."""

import sys

from pyflakes import api, checker, reporter

PROGRAM = '''
import os, sys as system
from typing import *

def f(a: "Missing", b=[]):
    """
    >>> undefined
    """
    unused = 1
    match a:
        case {"k": value, **rest} if value is "text":
            return f"no fields", "%s %s" % (1,), "{0} {x}".format(1)
    return {1: 2, 1: 3}

def f(): yield
assert (f, "always")
'''
output = reporter.Reporter(sys.stdout, sys.stdout)
for source in (PROGRAM, "def f(:\n", "x = [1,\n", "print 'old'\n", "if x:\npass\n"):
    print(api.check(source, "program.py", output))
print(api.checkPath(checker.__file__, output))
