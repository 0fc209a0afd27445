from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from main import Game


def report(game: "Game") -> int:  # checks: Game
    return game.score  # checks: int
