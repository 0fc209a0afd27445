# test-size: 1
"""The DeltaBlue incremental solver for hierarchies of one-way constraints.

Each round edits the head of a long chain of equalities, and then the inputs of a fan of linear
constraints. The size is the number of rounds. A greater strength is a stronger one.
"""

from __future__ import annotations

import sys

WEAKEST: int = 0
DEFAULT: int = 1
FIRM: int = 2
PREFERRED: int = 3
REQUIRED: int = 4


class Variable:
    """`strength` is that of the weakest constraint that could yield to free this variable."""

    value: int
    constraints: list[Constraint]
    source: Constraint | None
    strength: int
    is_constant: bool
    mark: int

    def __init__(self, value: int = 0) -> None:
        self.value = value
        self.constraints = []
        self.source = None
        self.strength = WEAKEST
        self.is_constant = True
        self.mark = 0

    def consumers(self) -> list[Constraint]:
        return [
            constraint
            for constraint in self.constraints
            if constraint is not self.source and constraint.is_satisfied
        ]


class Constraint:
    """Sets one of `outputs` from its other variables. `output` is the one chosen, if any."""

    strength: int
    variables: list[Variable]
    outputs: list[Variable]
    output: Variable | None

    def __init__(self, strength: int, outputs: list[Variable], others: list[Variable]) -> None:
        self.strength = strength
        self.variables = outputs + others
        self.outputs = outputs
        self.output = None

    @property
    def is_satisfied(self) -> bool:
        return self.output is not None

    def is_edit(self) -> bool:
        return False

    def execute(self) -> None:
        raise NotImplementedError

    def inputs(self) -> list[Variable]:
        return [variable for variable in self.variables if variable is not self.output]

    def choose_output(self, mark: int) -> Variable | None:
        best: Variable | None = None
        weakest = self.strength
        for variable in self.outputs:
            if variable.mark != mark and variable.strength < weakest:
                best = variable
                weakest = variable.strength
        return best

    def is_ready(self, mark: int) -> bool:
        return all(
            variable.mark == mark or variable.is_constant or variable.source is None
            for variable in self.inputs()
        )

    def recalculate(self, output: Variable) -> None:
        output.strength = self.strength
        for variable in self.outputs:
            if variable is not output:
                output.strength = min(output.strength, variable.strength)
        output.is_constant = not self.is_edit()
        for variable in self.inputs():
            output.is_constant = output.is_constant and variable.is_constant
        if output.is_constant:
            self.execute()


class Stay(Constraint):
    def __init__(self, variable: Variable, strength: int) -> None:
        super().__init__(strength, [variable], [])

    def execute(self) -> None:
        """The variable keeps its value."""


class Edit(Stay):
    def is_edit(self) -> bool:
        return True


class Equality(Constraint):
    left: Variable
    right: Variable

    def __init__(self, left: Variable, right: Variable) -> None:
        super().__init__(REQUIRED, [right, left], [])
        self.left = left
        self.right = right

    def execute(self) -> None:
        if self.output is self.right:
            self.right.value = self.left.value
        else:
            self.left.value = self.right.value


class Linear(Equality):
    """right = left * scale + offset"""

    scale: Variable
    offset: Variable

    def __init__(self, left: Variable, scale: Variable, offset: Variable, right: Variable) -> None:
        super().__init__(left, right)
        self.variables += [scale, offset]
        self.scale = scale
        self.offset = offset

    def execute(self) -> None:
        if self.output is self.right:
            self.right.value = self.left.value * self.scale.value + self.offset.value
        else:
            self.left.value = (self.right.value - self.offset.value) // self.scale.value


class Planner:
    mark: int

    def __init__(self) -> None:
        self.mark = 0

    def new_mark(self) -> int:
        self.mark += 1
        return self.mark

    def add(self, constraint: Constraint) -> None:
        for variable in constraint.variables:
            variable.constraints.append(constraint)
        self.enforce(constraint)

    def enforce(self, constraint: Constraint) -> None:
        mark = self.new_mark()
        displaced = self.satisfy(constraint, mark)
        while displaced is not None:
            displaced = self.satisfy(displaced, mark)

    def satisfy(self, constraint: Constraint, mark: int) -> Constraint | None:
        """Returns the constraint that had to give way."""
        output = constraint.choose_output(mark)
        constraint.output = output
        if output is None:
            if constraint.strength == REQUIRED:
                raise ValueError("required constraints conflict")
            return None
        for variable in constraint.inputs():
            variable.mark = mark
        displaced = output.source
        if displaced is not None:
            displaced.output = None
        output.source = constraint
        self.propagate([constraint])
        output.mark = mark
        return displaced

    def propagate(self, pending: list[Constraint]) -> list[Variable]:
        """Recalculates everything downstream, and returns the variables reached."""
        reached: list[Variable] = []
        while pending:
            constraint = pending.pop()
            output = constraint.output
            if output is not None:
                constraint.recalculate(output)
                reached.append(output)
                pending.extend(output.consumers())
        return reached

    def remove(self, constraint: Constraint) -> None:
        for variable in constraint.variables:
            variable.constraints.remove(constraint)
        freed = constraint.output
        if freed is None:
            return
        constraint.output = None
        freed.source = None
        freed.strength = WEAKEST
        freed.is_constant = True
        candidates = [
            other
            for variable in [freed] + self.propagate(freed.consumers())
            for other in variable.constraints
            if not other.is_satisfied
        ]
        for other in sorted(candidates, key=lambda other: -other.strength):
            if not other.is_satisfied:
                self.enforce(other)

    def plan(self, edit: Edit) -> list[Constraint]:
        mark = self.new_mark()
        steps: list[Constraint] = []
        pending: list[Constraint] = [edit]
        while pending:
            constraint = pending.pop()
            output = constraint.output
            if output is not None and output.mark != mark and constraint.is_ready(mark):
                steps.append(constraint)
                output.mark = mark
                pending.extend(output.consumers())
        return steps

    def drag(self, variable: Variable, values: range, watched: Variable) -> int:
        """Gives `variable` each value in turn, and adds up the values that `watched` takes."""
        edit = Edit(variable, PREFERRED)
        self.add(edit)
        steps = self.plan(edit)
        total = 0
        for value in values:
            variable.value = value
            for step in steps:
                step.execute()
            total += watched.value
        self.remove(edit)
        return total


def chain(length: int, start: int) -> int:
    planner = Planner()
    variables = [Variable() for _ in range(length + 1)]
    for index in range(length):
        planner.add(Equality(variables[index], variables[index + 1]))
    planner.add(Stay(variables[-1], FIRM))
    return planner.drag(variables[0], range(start, start + 100), variables[-1])


def fan(width: int, start: int) -> int:
    planner = Planner()
    scale = Variable(10)
    offset = Variable(1000)
    sources = [Variable(index) for index in range(width)]
    targets = [Variable() for _ in range(width)]
    for source, target in zip(sources, targets):
        planner.add(Stay(source, DEFAULT))
        planner.add(Linear(source, scale, offset, target))
    values = range(start + 1, start + 11)
    total = planner.drag(sources[-1], values, targets[-1])
    total += planner.drag(targets[-1], values, sources[-1])
    total += planner.drag(scale, values, targets[1])
    total += planner.drag(offset, values, targets[2])
    return total + sum(target.value for target in targets)


def main(rounds: int) -> None:
    print("chains", sum(chain(100, number) for number in range(rounds)))
    print("fans", sum(fan(100, number) for number in range(rounds)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 800)
