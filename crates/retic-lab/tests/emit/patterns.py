# Needs Python 3.10
def attempt(action, *arguments):
    try:
        print(action(*arguments))
    except TypeError as error:
        print(type(error).__name__)


def pick(items: list[int]):
    match items:  # joins the subject
        case [only]:
            return only
        case [first, _] if print("guard") or first:  # checked before the guard
            return first


for items in [[1], ["one"], [1, 2], ["one", 2]]:
    attempt(pick, items)
