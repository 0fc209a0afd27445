"""`unittest.main` reads every global of the module, in search of tests."""
# needs: checks
# revokes: __main__.

import io
import unittest

from _loop import double, run

run(lambda: 1, lambda: None)
#> total 3200


def load_tests(loader, tests, pattern):
    return unittest.FunctionTestCase(lambda: double(pattern))


runner = unittest.TextTestRunner(stream=io.StringIO())
result = unittest.main(argv=["tests"], exit=False, testRunner=runner).result
print(["CheckError: argument 'n' of double()" in text for _, text in result.errors])
#> [True]
