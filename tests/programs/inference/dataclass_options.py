"""Options that move a dataclass's fields keep each argument with the field that really gets it."""

from dataclasses import dataclass, field, replace


@dataclass
class Job:
    done: bool = field(init=False, default=False)
    label: str = field(kw_only=True, default="job")
    cost: float = 1.5
    tries: int = 0


@dataclass(kw_only=True)
class Base:
    name: str = "base"


@dataclass
class Sized(Base):
    size: int = 0


def positions(value):
    match value:
        case Job(first) | Sized(first):
            return first


job = Job(2.5, label="late")
job.done = True
for each in (job, replace(job, tries=1), Job()):
    print(each.done, each.label, each.cost, each.tries)
#> True late 2.5 0
#> False late 2.5 1
#> False job 1.5 0
print(Sized(3).name, Sized(3, name="three").size, positions(Job(0.5)), positions(Sized(4)))
#> base 3 0.5 4
