"""Turn Markdown into HTML, with the standard extensions."""

import markdown

TEXT = """Title: Notes

[TOC]

# Café *menu* {: .wide }

"Quoted" -- text[^1] with HTML, <b>raw</b> &copy; and a [link][home].

| Dish | Price |
|:-----|------:|
| `soup` | 3 |

1. one
    * nested

!!! note
    Mind the step.

```python
print("hello")
```

<div markdown="1">**inside**</div>

*[HTML]: Hyper Text
[home]: /index "Home"
[^1]: A footnote.
"""
names = ["extra", "admonition", "codehilite", "meta", "smarty", "toc"]
converter = markdown.Markdown(extensions=[f"markdown.extensions.{name}" for name in names])
print(converter.convert(TEXT), converter.Meta, converter.toc_tokens, sep="\n")
