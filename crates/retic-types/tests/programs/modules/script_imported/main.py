"""The script's classes are the ones that its helper's annotations mean."""

import helper


class Game:
    score: int = 0


helper.report(Game())  # checks: int
