"""Render a document with every kind of Markdown block and inline."""

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

DOCUMENT = """\
# Title with *emphasis* and `code`

Underlined
----------

A "quoted" paragraph -- with **strong _nested_ text**, ~~a deletion~~, &copy; &#35; \\*,\\
a [link](https://example.com/a%20b?q=é "title"), a [reference][one], <https://bücher.example>,
an ![image](picture.png) and <b>markup</b>... (c)

[one]: /target 'Reference'

> A quotation
> 1. with a list
> 2. of two items
>    - and a nested one

```python
print("fenced")
```

    indented code

| left | right |
|:-----|------:|
| a    | `b`   |

<div>
raw block
</div>

***
"""

for preset in ["commonmark", "js-default", "zero"]:
    print(MarkdownIt(preset).render(DOCUMENT))
parser = MarkdownIt("js-default", {"typographer": True, "breaks": True})
print(len(parser.render(DOCUMENT * 20)), parser.renderInline("'a' +- *b*"))
tokens = parser.parse(DOCUMENT)
print(SyntaxTreeNode(tokens).pretty(show_text=True))
print(tokens[1].as_dict())
