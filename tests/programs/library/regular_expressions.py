# Generated patterns on generated strings. The digests are CPython's.
import copy
import pickle
import re
import sys
import zlib

state = 1


def pick(choices):
    global state
    state = state * 48271 % 2147483647
    return choices[state % len(choices)]


ATOMS = ["a", "b", "c", "é", ".", r"\w", r"\d", r"\s", "[ab]", "[^a]", "[b-é]", "ab", "A", r"\W"]
PLACES = ["^", "$", r"\b", r"\A", "(?<=a)", "(?<!b)"]
COUNTS = ["", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{,2}?"]


def pattern(depth):
    kind = pick(range(9)) if depth else 0
    if kind < 3:
        return pick(ATOMS) + pick([*COUNTS, "*+", "++"])
    if kind < 6:
        return pattern(depth - 1) + pick(["", "", "", pick(PLACES)]) + pattern(depth - 1)
    if kind < 8:
        body = pattern(depth - 1) + pick(["", "|" + pattern(depth - 1)])
        return pick(["(", "(", "(?:", "(?>"]) + body + ")" + pick(COUNTS)
    return pick(["(?=", "(?!"]) + pattern(0) + ")" + pattern(depth - 1)


def outcomes(compiled, text):
    def show(found):
        return found and (found.span(), found.groups())

    return [
        show(compiled.match(text)),
        show(compiled.fullmatch(text)),
        show(compiled.search(text, 1)),
        [found.span() for found in compiled.finditer(text, 0, 6)],
        compiled.findall(text),
        compiled.split(text),
        compiled.subn(r"<\g<0>>", text),
    ]


digest = 0
for turn in range(int(sys.argv[1]) if sys.argv[1:] else 300):
    compiled = re.compile(pattern(3), pick([0, 0, re.I, re.M | re.S, re.A]))
    for _ in range(4):
        text = "".join(pick(pick(["aab c1\nA", "abé€ É"] + ["ab"] * 2)) for _ in range(pick(range(1, 9))))
        result = ascii(outcomes(compiled, text))
        digest = zlib.crc32(result.encode(), digest)
        if sys.argv[1:]:
            print(ascii(compiled), ascii(text), result)
    if turn % 100 == 99:
        print(digest)

found = re.compile(r"(?P<word>\w+)(?:-(\d+))?(?P<end>!)?").search("  ab-12 cd", 1, 9)
print(found, found.pos, found.endpos, found.lastindex, found.lastgroup, found.regs)
print(found["word"], found.group(0, 2, "end"), found.groupdict("?"), found.expand(r"\2:\g<word>"))
print(re.findall("(a)|b", "ab"), re.match(r"(a)?(?(1)b|c)\1?", "aba"), re.match(r"(?i)(a)\1", "aA"))
print(re.sub(rb"\d+", lambda it: it[0] * 2, bytearray(b"a1b23"), count=1), re.split(b",", b"a,b"))
print(re.Scanner([(r"\d+", lambda _, it: int(it)), (" ", None)]).scan("1 23 x"))
print(copy.deepcopy(found.re) is found.re, pickle.loads(pickle.dumps(found.re)) == found.re, found.re)
print(len(re.findall(r"\w+", "wörd " * 100_000)), re.match("(?:a|b)*", "ab" * 100_000).end())
for misuse in (lambda: found.group(4), lambda: found.re.match(b"a"), lambda: found.re.match(1)):
    try:
        misuse()
    except (IndexError, TypeError) as error:
        print(error)
#> 3314668782
#> 147775148
#> 2072895200
#> <re.Match object; span=(2, 7), match='ab-12'> 1 9 2 None ((2, 7), (2, 4), (5, 7), (-1, -1))
#> ab ('ab-12', '12', None) {'word': 'ab', 'end': '?'} 12:ab
#> ['a', ''] <re.Match object; span=(0, 3), match='aba'> <re.Match object; span=(0, 2), match='aA'>
#> b'a11b23' [b'a', b'b']
#> ([1, 23], 'x')
#> True True re.compile('(?P<word>\\w+)(?:-(\\d+))?(?P<end>!)?')
#> 100000 200000
#> no such group
#> cannot use a string pattern on a bytes-like object
#> expected string or bytes-like object, got 'int'
