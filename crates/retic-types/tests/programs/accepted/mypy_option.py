"""A file that mypy is told to pass."""

# mypy: ignore-errors
size: int = "a"
