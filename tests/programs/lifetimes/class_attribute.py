# Compiled code lets go of a class attribute when the class does.
class Journal:
    lines = 0

    def __del__(self):
        print("closed after", self.lines)


class Application:
    journal = Journal()


def work():
    for _ in range(2000):
        Application.journal.lines += 1


work()
Application.journal = None
print("cleared")
#> closed after 2000
#> cleared
