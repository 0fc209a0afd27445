"""Parse with Lark's LALR and Earley parsers, and report errors."""

import lark

GRAMMAR = r"""
?sum: product | sum "+" product -> add
?product: atom | product "*" atom -> multiply
?atom: NUMBER -> number | "(" sum ")"
%import common (NUMBER, WS)
%ignore WS
"""


@lark.v_args(inline=True)
class Calculator(lark.Transformer):
    number = float

    def add(self, left, right):
        return left + right

    def multiply(self, left, right):
        return left * right


for kind in ("lalr", "earley"):
    parser = lark.Lark(GRAMMAR, start="sum", parser=kind, propagate_positions=True)
    print(parser.parse("1 + 2 * (3 + 4.5)").pretty())
    print(Calculator().transform(parser.parse(" + ".join(f"{n} * 1.5" for n in range(60)))))
    try:
        parser.parse("1 +\n * 2")
    except lark.UnexpectedInput as error:
        print(type(error).__name__, error.line, error.column)
