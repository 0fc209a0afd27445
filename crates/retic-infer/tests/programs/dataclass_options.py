from dataclasses import dataclass, field


@dataclass(kw_only=True)
class Settings:
    name: str
    depth: int = 1


@dataclass
class Tally:
    label: str
    count: int = field(init=False, default=0)


def use(settings: Settings, tally: Tally) -> int:
    return len(settings.name + tally.label) + settings.depth + tally.count


use(Settings(depth=2, name="a"), Tally("b"))
hidden = field(init=False, default=0)


@dataclass
class Indirect:
    count: int = hidden


print(Indirect().count)  # kept
