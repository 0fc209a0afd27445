"""Jinja compiles a page with inheritance, macros and filters, and renders it ten times."""

import jinja2  # type: ignore[import-not-found, unused-ignore]
import pyperf  # type: ignore[import-not-found, unused-ignore]

TEMPLATES = {
    "base": "<title>{% block title %}Shop{% endblock %}</title>{% block body %}{% endblock %}",
    "macros": """
{% macro price(cents) %}{{ "%.2f"|format(cents / 100) }}{% endmacro %}
{% macro row(item, parity) %}<tr class="{{ parity }}"><td>{{ item.name|title|truncate(24) }}
<td>{{ price(item.cents) }}<td>{{ item.tags|sort|join(", ") or "none" }}</tr>{% endmacro %}""",
    "page": """
{% extends "base" %}{% from "macros" import row, price %}
{% block title %}{{ super() }}: {{ items|length }} items{% endblock %}
{% block body %}{% for shelf, own in items|groupby("shelf") %}<h2>Shelf {{ shelf }}</h2><table>
{% for item in own if item.cents is odd %}{{ row(item, loop.cycle("odd", "even")) }}
{% else %}Empty{% endfor %}</table>{{ price(own|sum(attribute="cents")) }}{% endfor %}
{% endblock %}""",
}
ITEMS = [
    {"name": f"nuts & bolts <{n}>", "cents": n * 37, "shelf": n % 7, "tags": list("zyx"[: n % 4])}
    for n in range(200)
]


def render() -> None:
    environment = jinja2.Environment(loader=jinja2.DictLoader(TEMPLATES), autoescape=True)
    for _ in range(10):
        assert environment.get_template("page").render(items=ITEMS).count("<tr") == 100


pyperf.Runner().bench_func("jinja2", render)
