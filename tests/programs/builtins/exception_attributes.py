"""The attributes, texts and contexts of built-in exceptions."""

import contextlib
import os
import pickle


def caught(action):
    try:
        action()
    except Exception as error:
        return error


class Refused(OSError):
    def __init__(self, host, port):
        super().__init__(f"{host}:{port} has refused")


class Missing(ImportError):
    def __init__(self):
        pass


refused = Refused("here", 80)
print(refused, refused.errno, refused.args, repr(caught(lambda: os.close(-1))))
print(Missing().name, Missing().msg, repr(pickle.loads(pickle.dumps(ImportError()))))
missing = ImportError("old", name="module")
missing.msg = "new"
print(missing, pickle.loads(pickle.dumps(missing)).name)

print(SyntaxError("bad"), "|", SyntaxError("bad", ["a/b.py", 3, 1, "text"]))
faulty = SyntaxError("old")
faulty.msg = "new"
print(faulty, faulty.args)

copied = pickle.loads(pickle.dumps(caught(lambda: (lambda: 0).absent)))
print(copied.name, copied.obj, caught(lambda: setattr(object(), "name", 1)))
print(UnicodeDecodeError("ascii", b"\1", 0, 1, "why"), hasattr(caught(b"\xff".decode), "__notes__"))
print(issubclass(PythonFinalizationError, RuntimeError))


@contextlib.contextmanager
def replacing(error):
    try:
        yield
    finally:
        raise error


def nest():
    with contextlib.ExitStack() as stack:
        for number in (4, 3, 2):
            stack.enter_context(replacing(KeyError(number)))
        raise KeyError(1)


for _ in range(30):
    link, chain = caught(nest), []
    while link:
        chain.append(link.args[0])
        link = link.__context__
    assert chain == [4, 3, 2, 1], chain


def shout(text, *, times=1):
    pass


print(caught(lambda: shout("a", 2, time=3)))

#> here:80 has refused None ('here:80 has refused',) OSError(9, 'Bad file descriptor')
#> None None ImportError()
#> new module
#> bad | bad (b.py, line 3)
#> new ('old',)
#> absent None 'object' object has no attribute 'name' and no __dict__ for setting new attributes
#> 'ascii' codec can't decode byte 0x01 in position 0: why False
#> True
#> shout() got an unexpected keyword argument 'time'. Did you mean 'times'?
