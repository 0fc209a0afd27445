"""A hand-made `ForwardRef` names a global."""
# needs: checks
# revokes: __main__.steps is named by an annotation from outside

from _loop import outside, run

steps = [1]


def source():
    return steps[0]


def tamper():
    outside("import annotationlib; annotationlib.ForwardRef('steps', module='__main__').evaluate().insert(0, 'x')")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
