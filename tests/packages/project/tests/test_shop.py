"""Tests that pass, fail and are skipped in the same way on any Python."""

import logging
import warnings

import pytest
import shop


@pytest.mark.parametrize(("count", "word"), [(0, "none"), (5, "many"), (2, "two")])
def test_label(count: int, word: str) -> None:
    assert shop.label(count) == word


def test_total(prices: list[float]) -> None:
    assert shop.total(prices, 0.1) == pytest.approx(3.6)
    assert {"prices": [price * 2 for price in prices], "sum": 4} == {
        "prices": [3.0, 5.5],
        "sum": 4,
    }


def test_error_in_the_project(prices: list[float]) -> None:
    with shop.opened([]) as log:
        assert log == ["open"]
        shop.total([*prices, -1.0])


class TestFixtures:
    def test_capture(self, capfd, caplog, monkeypatch, tmp_path):
        monkeypatch.chdir(tmp_path)
        print("said")
        logging.getLogger("shop").warning("logged")
        assert (capfd.readouterr().out, caplog.messages) == ("said\n", ["logged"])

    def test_warning(self):
        with pytest.warns(UserWarning, match="stale"):
            warnings.warn("stale", stacklevel=1)

    @pytest.mark.xfail(strict=True)
    def test_expected_failure(self, halve):
        assert halve(3) == 2

    @pytest.mark.skip(reason="closed")
    def test_skipped(self):
        raise AssertionError
