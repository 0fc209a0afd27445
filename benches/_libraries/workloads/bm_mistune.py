"""Mistune renders a document that has most kinds of block and of inline markup."""

import mistune  # type: ignore[import-not-found, unused-ignore]
import pyperf  # type: ignore[import-not-found, unused-ignore]

SECTION = """
## Step {n}: the *next* one

A paragraph with **strong** words, `code`, a [link](https://example.org/{n} "title") and
~~a correction~~, which runs on to a second line & has a note.[^{n}]

> A quotation, with a list:
> 1. first
> 2. second, with _emphasis_

- an item
  - a nested one, with ![a picture][figure]

```python
print({n} < {n} + 1)
```

| Name | Count |
|---|--:|
| row | {n} |

[^{n}]: The note.
"""
DOCUMENT = "".join(SECTION.format(n=n) for n in range(40)) + "\n[figure]: figure.png\n"


def render() -> None:
    assert str(mistune.html(DOCUMENT)).count("<table>") == 40


pyperf.Runner().bench_func("mistune", render)
