import inspect
import operator
import warnings


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except (TypeError, ValueError) as error:
        return error


class Three:
    def __index__(self):
        return 3


for text in ("-", " + ", b"-", "\N{EM SPACE}-", "-0", "+0x_f", "-\N{ARABIC-INDIC DIGIT ZERO}"):
    print(attempt(int, text, 0))
#> invalid literal for int() with base 0: '-'
#> invalid literal for int() with base 0: ' + '
#> invalid literal for int() with base 0: b'-'
#> invalid literal for int() with base 0: '\u2003-'
#> 0
#> 15
#> 0

print(list(enumerate("ab", Three())), list(enumerate("a", start=Three())))
#> [(3, 'a'), (4, 'b')] [(3, 'a')]
print(attempt(enumerate, "ab", 1.5))
#> 'float' object cannot be interpreted as an integer
print(attempt(map, len))
#> map() must have at least two arguments.

print(operator.length_hint(None, -1), operator.length_hint(None), operator.length_hint("ab", -1))
#> -1 0 2

with warnings.catch_warnings(record=True, action="always") as warned:
    try:
        open(".")
    except IsADirectoryError:
        pass
print(warned)
#> []

print(len.__doc__)
#> Return the number of items in a container.
# A built-in has its true signature or none.
signature = attempt(inspect.signature, print)
print(isinstance(signature, ValueError) or "sep" in signature.parameters)
#> True
