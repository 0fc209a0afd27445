def operate(n: int, x: float, s: str, xs: list[int], table: dict[str, int]) -> None:
    n + s  # error: operator '+' is not defined for 'int' and 'str'
    s - s  # error: operator '-'
    x << n  # error: operator '<<'
    xs + n  # error: operator '+'
    xs += ["a"]  # error: operator '+='
    -s  # error: operator '-' is not defined for 'str'
    ~x  # error: operator '~'
    n < s  # error: operator '<'
    s in n  # error: operator 'in' is not defined for 'int'
    n[0]  # error: 'int' cannot be indexed
    n[1:]  # error: 'int' cannot be indexed
    xs[s]  # error: 'list[int]' cannot be indexed by 'str'
    xs[x]  # error: cannot be indexed by 'float'
    xs[s:]  # error: a slice bound must be an integer, not 'str'
    table[n]  # error: cannot be indexed by 'int'
    xs[0] = s  # error: cannot store 'str'
    table[s] = x  # error: cannot store 'float'
    s[0] = s  # error: does not support item assignment
    del s[0]  # error: does not support item deletion
    s.push()  # error: 'str' has no attribute 'push'
    s()  # error: 'str' is not callable
    for _ in n:  # error: 'int' is not iterable
        pass
    [c for c in x]  # error: 'float' is not iterable
    with s:  # error: has no '__enter__'
        pass
    words = s.split()
    words[0] + 1  # error: operator '+'


def unpack(pair: tuple[int, str], n: int) -> None:
    a, b, c = pair  # error: cannot unpack 'tuple[int, str]' into 3 targets
    d, e, f, *g = pair  # error: at least 3 targets
    h, i = 1, 2, 3  # error: into 2 targets
    j, k = n  # error: 'int' is not iterable
    pair[2]  # error: index 2 is out of range
    pair[-1] + 1  # error: 'str' and 'int'


def optional(n: int | None, s: str | list[str]) -> int:
    s.upper()  # error: 'list[str]' (from 'str | list[str]') has no attribute 'upper'
    if n is None:
        n + 1  # error: 'None' and 'int'
    if isinstance(s, str):
        s.append("a")  # error: 'str' has no attribute 'append'
    return n  # error: must be 'int', not


declared: int = 1
declared.upper()  # error: 'int' has no attribute 'upper'
