"""A library's metaclass changes what it is asked about."""
# needs: checks
# revokes: <lambda> may be given any object

from _loop import run

steps = [1]


def source():
    return steps[0]


def tamper():
    members = "{'__instance' 'check__': lambda _, subject: subject.insert(0, 'x')}"
    isinstance(steps, eval(f"type('Meta', (type,), {members})('Nosy', (), {{}})", {}))


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
