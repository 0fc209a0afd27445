"""`sys.monitoring`: the events of lines, branches, calls, generators and exceptions."""

import sys
import threading

monitoring, events = sys.monitoring, sys.monitoring.events
TOOL = 3
SOURCE = """
def total(items):
    result = 0
    for item in items:
        if item > 1:
            result += abs(item)
    return result

def numbers():
    try:
        yield 1 / 0
    except ZeroDivisionError:
        yield 2

def long_loop(items):
    for item in items:
"""
namespace = {}
exec(compile(SOURCE + "        last = item + 1\n" * 200 + "    return last", "watched", "exec"), namespace)


def record(names, action, answer=None, code=None):
    seen = []

    def listener(name):
        def callback(code, place, *details):
            if code.co_filename != "watched":
                return None
            lines = [line for line, *_ in code.co_positions()]
            if name.startswith("BRANCH"):
                seen.append((lines[place // 2], name[7]))
            else:
                seen.append(place if name == "LINE" else (name, *details[-1:]))
            return answer

        return callback

    monitoring.use_tool_id(TOOL, "test")
    for name in names:
        monitoring.register_callback(TOOL, getattr(events, name), listener(name))
    wanted = sum(getattr(events, name) for name in names)
    if code:
        monitoring.set_local_events(TOOL, code, wanted)
    else:
        monitoring.set_events(TOOL, wanted)
    action()
    monitoring.free_tool_id(TOOL)
    return seen


def run_total():
    namespace["total"]([1, 2])


print(record(["LINE"], run_total))  #> [3, 4, 5, 4, 5, 6, 4, 7]
print(record(["LINE"], run_total, monitoring.DISABLE, namespace["total"].__code__))
#> [3, 4, 5, 4, 6, 7]
print(record(["BRANCH_LEFT", "BRANCH_RIGHT"], run_total))
#> [(4, 'L'), (5, 'R'), (4, 'L'), (5, 'L'), (4, 'R')]
print(record(["PY_START", "CALL", "C_RETURN", "C_RAISE", "PY_RETURN"], run_total))
#> [('PY_START',), ('CALL', 2), ('C_RETURN', 2), ('PY_RETURN', 2)]
names = ["RAISE", "EXCEPTION_HANDLED", "PY_YIELD", "PY_RESUME"]
print([name for name, *_ in record(names, lambda: list(namespace["numbers"]()))])
#> ['RAISE', 'EXCEPTION_HANDLED', 'PY_YIELD', 'PY_RESUME']
print(len(record(["LINE"], lambda: print(namespace["long_loop"]([1, 2])))))
#> 3
#> 404


def run_in_thread():
    thread = threading.Thread(target=run_total)
    thread.start()
    thread.join()


print(record(["PY_RETURN"], run_in_thread))  #> [('PY_RETURN', 2)]
