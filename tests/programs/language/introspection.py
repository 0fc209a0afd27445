"""Library code that looks at objects and at its callers sees compiled and inlined code as it is written."""
import copy
import functools
import inspect
import io
import logging
import pickle
import traceback
import warnings
import weakref


class Point:
    def __init__(self, x: int, y: float) -> None:
        self.x, self.y = x, y


def divide(divisor: int) -> int:
    return 10 // divisor


@functools.wraps(divide)
def wrapper(*arguments):
    return divide(*arguments) + 1


def deprecated():
    warnings.warn("old", DeprecationWarning, 2)


def caller():
    deprecated()
    logging.getLogger("test").warning("hello")
    return inspect.getframeinfo(inspect.currentframe().f_back).positions.col_offset


point = Point(1, 2.5)
print(vars(copy.copy(point)), vars(copy.deepcopy(point)), vars(pickle.loads(pickle.dumps(point))))
reference = weakref.ref(point)
del point
print(reference(), inspect.signature(wrapper), wrapper.__name__)

try:
    for number in range(2000, -1, -1):
        wrapper(number)
except ZeroDivisionError as error:
    print([(entry.name, entry.line) for entry in traceback.extract_tb(error.__traceback__)])

log = io.StringIO()
logging.basicConfig(stream=log, format="%(funcName)s:%(lineno)d")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print(caller(), caller(), caller())
print({warning.lineno for warning in caught}, set(log.getvalue().split()))

#> {'x': 1, 'y': 2.5} {'x': 1, 'y': 2.5} {'x': 1, 'y': 2.5}
#> None (divisor: int) -> int divide
#> [('<module>', 'wrapper(number)'), ('wrapper', 'return divide(*arguments) + 1'), ('divide', 'return 10 // divisor')]
#> 10 20 30
#> {32} {'caller:33'}
