"""Render templates with Jinja, and find the template's own lines in its errors."""

import asyncio
import traceback

import jinja2
import jinja2.sandbox

TEMPLATES = {
    "base": "<h1>{% block title %}Stock{% endblock %}</h1>\n{% block body %}{% endblock %}",
    "page": """{% extends "base" %}
{% macro row(item) %}<td>{{ item.name|title }}<td>{{ "%6.2f"|format(item.price) }}{% endmacro %}
{% block title %}{{ super() }} of {{ items|length }}{% endblock %}
{% block body %}{% for kind, group in items|groupby("kind") %}{{ loop.index }}. {{ kind }}
{% for item in group|sort(attribute="price") %}{{ row(item) }}
{% endfor %}{% endfor %}{{ items[0]|tojson }}{% endblock %}""",
    "division": "one\n{% for n in [1, 0] %}\n{{ 1 // n }}\n{% endfor %}",
    "outer": "\n{% include 'division' %}",
    "undefined": "\n\n\n{{ nobody.name }}",
    "syntax": "\n{% if %}",
}
loader = jinja2.DictLoader(TEMPLATES)
items = [{"name": f"<nut {n}>", "price": n * 37 % 11 / 3, "kind": "ab"[n % 2]} for n in range(6)]
environment = jinja2.Environment(loader=loader, autoescape=True)
print(environment.get_template("page").render(items=items))
page = jinja2.Environment(loader=loader, enable_async=True).get_template("page")
print(asyncio.run(page.render_async(items=items)))
for name in ("division", "outer", "undefined", "syntax"):
    try:
        environment.get_template(name).render()
    except (ZeroDivisionError, jinja2.TemplateError) as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [(frame.name, frame.lineno) for frame in frames if frame.filename[0] == "<"]
        print(name, type(error).__name__, places)
print(repr(jinja2.sandbox.SandboxedEnvironment().from_string("{{ (1).__class__ }}").render()))
