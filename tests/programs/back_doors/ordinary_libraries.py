"""Logging, tracebacks, warnings, introspection and imports leave the proofs standing."""

import builtins
import contextlib
import functools
import gc
import importlib
import inspect
import io
import json
import logging
import math
import random
import re
import sys
import traceback
import warnings

import _settings
from _loop import outside, run

verbose = False


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments)

    return wrapper


@logged
@functools.cache
def area(side: int) -> int:
    return side * side


def report():
    logging.basicConfig(stream=io.StringIO(), level=logging.INFO)
    for mistake in (lambda: 1 / 0, lambda: math.sqr, lambda: verbos):  # noqa: F821
        try:
            mistake()
        except Exception as error:
            logging.getLogger(__name__).exception("failed", stack_info=True)
            print(traceback.format_exception(error)[-1].partition(":")[0])
    with warnings.catch_warnings(record=True) as caught:
        warnings.warn("careful", stacklevel=2)
    print(len(caught))


def use_them():
    report()
    print(json.loads(json.dumps({"a": [area(2)]})), re.sub(r"\d", "n", "a1"), random.Random(1).randint(1, 1))
    print(inspect.signature(area), inspect.stack(0)[0].function, sys._getframe().f_globals["__name__"])
    print(importlib.import_module("_settings").current(), "step" in dir(_settings), _settings.__name__)
    print(eval("n + 1", {"n": 1}), sorted(locals()))
    with contextlib.redirect_stdout(io.StringIO()):
        builtins.translate = str
    outside("import __main__, textwrap; __main__.unused = __main__.verbose, __main__.__file__")
    sys.settrace(None)
    gc.collect()


run(_settings.current, use_them)
#> ZeroDivisionError
#> AttributeError
#> NameError
#> 1
#> {'a': [4]} an 1
#> (side: int) -> int use_them __main__
#> 1 True _settings
#> 2 []
#> total 3200
