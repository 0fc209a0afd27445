# test-size: 1
"""Counts the words and word pairs of a generated text. The size is the number of passes."""

import sys

SYLLABLES: list[str] = [
    "ka", "lo", "mi", "ra", "ten", "su", "vor", "ni", "pe", "da", "ul", "sha", "gri", "o",
]  # fmt: skip
ENDINGS: list[str] = ["", "", "", "", "", ",", ".", "!", ";"]


class Dice:
    state: int

    def __init__(self, seed: int) -> None:
        self.state = seed

    def roll(self, sides: int) -> int:
        self.state = self.state * 16_807 % 2_147_483_647
        return self.state % sides


def make_text(dice: Dice, line_count: int) -> str:
    vocabulary = [
        "".join(SYLLABLES[dice.roll(len(SYLLABLES))] for _ in range(1 + dice.roll(4)))
        for _ in range(2000)
    ]
    lines: list[str] = []
    for _ in range(line_count):
        words: list[str] = []
        for _ in range(5 + dice.roll(10)):
            # Two rolls favour the front of the vocabulary, as real text favours a few words.
            word = vocabulary[dice.roll(1 + dice.roll(len(vocabulary)))]
            words.append(word + ENDINGS[dice.roll(len(ENDINGS))])
        lines.append(" ".join(words).capitalize())
    return "\n".join(lines)


def count(text: str, shortest: int) -> tuple[dict[str, int], dict[str, int]]:
    words: dict[str, int] = {}
    pairs: dict[str, int] = {}
    for line in text.splitlines():
        previous = ""
        for token in line.split():
            word = token.rstrip(",.!;").lower()
            if len(word) < shortest:
                continue
            words[word] = words.get(word, 0) + 1
            if previous:
                pair = f"{previous} {word}"
                if pair in pairs:
                    pairs[pair] += 1
                else:
                    pairs[pair] = 1
            previous = "" if token.endswith((".", "!")) else word
    return words, pairs


def commonest(counts: dict[str, int], how_many: int) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:how_many]


def main(passes: int) -> None:
    text = make_text(Dice(42), 1000)
    leaders: dict[str, int] = {}
    distinct = 0
    for number in range(passes):
        words, pairs = count(text, 1 + number % 4)
        distinct += len(words) + len(pairs)
        for word, occurrences in commonest(words, 10):
            leaders[word] = leaders.get(word, 0) + occurrences
    print(distinct, "distinct words and pairs")
    for word, occurrences in commonest(leaders, 5):
        print(f"{word:<12}{occurrences:>8}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 750)
