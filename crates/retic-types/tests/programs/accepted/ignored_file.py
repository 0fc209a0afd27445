# type: ignore

size: int = "a"
