"""`typing` evaluates a string with a module's globals as the locals."""
# needs: checks
# revokes: code is run in the globals of __main__

from _loop import outside, run

steps = [1]


def source():
    return steps[0]


def tamper():
    members = {"__module__": "__main__", "__annotations__": {"n": "steps.insert(0, 'x')"}}
    outside(f"import typing; typing.get_type_hints(type('Decoy', (), {members}))")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
