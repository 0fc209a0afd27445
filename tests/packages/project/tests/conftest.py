import pytest


@pytest.fixture
def prices() -> list[float]:
    return [1.5, 2.5]


@pytest.fixture
def halve():
    def halve(number: int) -> int:
        assert number is not None
        return number // 2

    return halve
