"""`io.StringIO` against a list of characters, and each value of `newline`."""

import copy
import io
import random

generator = random.Random(5)
for alphabet in ("ab\n", "aé€\n\U0001f600\ud800"):
    file, model, position = io.StringIO(), [], 0
    for _ in range(1500):
        count = generator.randrange(6)
        match generator.randrange(6):
            case 0 | 1:
                text = generator.choices(alphabet, k=count)
                assert file.write("".join(text)) == count
                model += "\0" * (position - len(model)) if count else ""
                model[position : position + count] = text
                position += count
            case 2:
                position = file.seek(generator.randrange(len(model) + 3))
            case 3:
                text = file.read(count)
                assert list(text) == model[position : position + count]
                position += len(text)
            case 4:
                head, ending, _ = "".join(model[position : position + count]).partition("\n")
                assert file.readline(count) == head + ending
                position += len(head + ending)
            case _:
                del model[file.truncate(max(len(model) + 3 - count, 0)) :]
        assert (file.tell(), file.getvalue()) == (position, "".join(model))

for newline in (None, "", "\n", "\r", "\r\n"):
    file = io.StringIO("a\nb\r\nç\rd", newline=newline)
    print(repr(newline), file.readline(1), list(copy.copy(file)), repr(file.newlines), repr(file.read()))


class Shouting(io.StringIO):
    def readline(self, limit=-1):
        return super().readline(limit).upper()


with Shouting("é\nb") as file:
    print(list(file), isinstance(file, io.TextIOBase))
for misuse in (file.getvalue, lambda: io.StringIO(newline="x"), lambda: io.StringIO().seek(1, 1), io.StringIO().detach):
    try:
        misuse()
    except (OSError, ValueError) as error:
        print(type(error).__name__, error)

#> None a ['\n', 'b\n', 'ç\n', 'd'] ('\r', '\n', '\r\n') '\nb\nç\nd'
#> '' a ['\n', 'b\r\n', 'ç\r', 'd'] ('\r', '\n', '\r\n') '\nb\r\nç\rd'
#> '\n' a ['\n', 'b\r\n', 'ç\rd'] None '\nb\r\nç\rd'
#> '\r' a ['\r', 'b\r', '\r', 'ç\r', 'd'] None '\rb\r\rç\rd'
#> '\r\n' a ['\r\n', 'b\r\r\n', 'ç\rd'] None '\r\nb\r\r\nç\rd'
#> ['É\n', 'B'] True
#> ValueError I/O operation on closed file
#> ValueError illegal newline value: 'x'
#> OSError Can't do nonzero cur-relative seeks
#> UnsupportedOperation detach
