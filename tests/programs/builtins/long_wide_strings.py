"""Positions in long strings beyond ASCII, against a list of their characters."""

import random
import re

rng = random.Random(7)
# There are more of them than get an index.
texts = ["".join(rng.choices("ab é€😀\ud800", k=rng.randrange(1, 700))) for _ in range(12)]
word = re.compile(r"\w+")
wrong = 0
for _ in range(3000):
    text = rng.choice(texts)
    letters = list(text)
    start, stop = sorted(rng.randrange(len(text) + 1) for _ in range(2))
    part = rng.choice("aé😀")
    places = [place for place in range(start, stop) if letters[place] == part]
    found = word.match(text, start, stop)
    end = next((place for place in range(start, stop) if not letters[place].isalpha()), stop)
    wrong += [
        list(text[start:stop]) == letters[start:stop],
        text[start - 1] == letters[start - 1],
        text.find(part, start, stop) == [*places, -1][0],
        text.rfind(part, start, stop) == [-1, *places][-1],
        text.count(part, start, stop) == len(places),
        text.startswith(part, start, stop) == (start in places),
        text.endswith(part, start, stop) == (stop - 1 in places),
        (found.end() if found else start) == end,
    ].count(False)
print(wrong)
#> 0
