"""Lay out tables, trees, Markdown, source code and a traceback with Rich."""

import dataclasses

from rich.console import Console
from rich.markdown import Markdown
from rich.panel import Panel
from rich.syntax import Syntax
from rich.table import Table
from rich.traceback import Traceback
from rich.tree import Tree


@dataclasses.dataclass
class City:
    name: str
    people: int


console = Console(width=70, force_terminal=True, color_system="truecolor")
cities = [City("東京", 37_000_000), City("São Paulo :sun:", 22_000_000)]
table, tree = Table("City", "People", title="[bold]Cities"), Tree("cities")
for city in cities:
    table.add_row(city.name, f"{city.people:,}")
    tree.add(Panel(f"[red]{city.name}[/] " * 9))
console.print(table, tree, {"cities": cities * 2, "ratio": 0.1 + 0.2})
console.print(Markdown("# Title\n\n1. *one* and `two`\n2. three\n\n> quoted"))
console.print(Syntax("def f(x):\n    return f'{x!r}'  # why\n", "python", line_numbers=True))
try:
    print(cities[2])
except IndexError:
    console.print(Traceback())
