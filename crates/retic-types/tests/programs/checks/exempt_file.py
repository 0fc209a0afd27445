"""The comment may follow the docstring."""
# retic: ignore


def double(n: int) -> int:
    return "wrong"


print(double("wrong"))
