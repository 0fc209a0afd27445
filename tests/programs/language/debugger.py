"""pdb stops in a running function, steps, and reads and changes its variables."""
import io
import pdb  # noqa: T100

COMMANDS = "p total\n!total = 100\ntbreak square\ncontinue\nargs\nreturn\nretval\nnext\np total\ncontinue\n"


def square(number: int) -> int:
    return number * number


def work(debugger: pdb.Pdb) -> int:
    total = 0
    for index in range(1000):
        total += square(index)
    debugger.set_trace()
    total += 1
    total += square(3)
    return total


output = io.StringIO()
print(work(pdb.Pdb(stdin=io.StringIO(COMMANDS), stdout=output, nosigint=True, readrc=False)))
print([line.removeprefix("(Pdb) ") for line in output.getvalue().splitlines() if ">" not in line and ".py" not in line])

#> 110
#> ['332833500', 'number = 3', '--Return--', '9', '110', '']
