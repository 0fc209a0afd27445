import math
from typing import Callable, Dict, List, Optional

SIZE = 3


def helper(): ...


a: 5  # error: malformed annotation: this expression is not a type
b: Missing  # error: name 'Missing' is not defined
c: "not a type"  # error: this string does not hold a type
d: "list[Missing]"  # error: name 'Missing' is not defined
e: List[int, str]  # error: 'list' takes 1 type argument, not 2
f: Dict[int]  # error: 'dict' takes 2 type arguments, not 1
g: Optional[int, str]  # error: 'Optional' takes 1 type argument
h: Optional  # error: 'Optional' is missing type arguments
i: Callable[int, int]  # error: expected a list of parameter types
j: Callable[[int]]  # error: a function type needs
k: [int]  # error: a list is not a type
m: math  # error: module 'math' is not a type
n: helper  # error: function 'helper' is not a type
o: SIZE  # error: variable 'SIZE' is not a type
p: int[str]  # error: 'int' takes 0 type arguments
q: int()  # error: a call is not a type
