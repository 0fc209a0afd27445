# A pattern binds its captures last, so its own expressions see the earlier values of those names.
class Whole:
    amount = 1


class Part:
    amount = 0.5


class Recorder:
    def __init__(self):
        self.seen = 0

    def __eq__(self, other):
        self.seen = other
        return True


def compared():
    unit, recorder = Whole(), Recorder()
    match (Part(), recorder):
        case (unit, unit.amount):
            return recorder.seen + unit.amount


def classified():
    kind = Whole
    match (Part, Whole()):
        case (kind, kind() as found):
            return found.amount + 1


print(compared(), classified())
#> 1.5 2
