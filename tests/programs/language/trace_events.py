"""sys.settrace and sys.setprofile give CPython's events, in new frames and in running ones."""
import sys

events = []


def local(frame, event, argument):
    detail = argument[0].__name__ if event == "exception" else argument
    line = frame.f_lineno - frame.f_code.co_firstlineno
    events.append(f"{line}" if event == "line" else f"{event}:{line}={detail}")
    return local


def tracer(frame, event, argument):
    events.append(f"{event}:{frame.f_code.co_name}")
    return local


def show():
    print(*events)
    events.clear()


def double(number: int) -> int:
    return number * 2


def loops(count: int) -> int:
    total = 0
    for index in range(count):
        if index == 1:
            continue
        elif index == 2:
            pass
        total += double(index)
    return total


def fails():
    raise KeyError


def handles():
    try:
        fails()
    except KeyError:
        result = "handled"
    return result.upper()


def pair():
    yield 1
    yield 2
    return 3


def iterates():
    for item in pair():
        last = item
    return last + 1


def running():
    before = 1
    sys._getframe().f_trace = local
    sys.settrace(tracer)
    after = before + 1
    return after


loops(2000)
for function in lambda: loops(3), handles, lambda: list(pair()), iterates:
    sys.settrace(tracer)
    function()
    sys.settrace(None)
    show()
running()
sys.settrace(None)
show()

sys.setprofile(lambda frame, event, argument: events.append(f"{event}:{getattr(argument, '__name__', argument)}"))
double(len("four"))
sys.setprofile(None)
show()

#> call:<lambda> 0 call:loops 1 2 3 5 7 call:double 1 return:1=0 2 3 4 2 3 5 6 7 call:double 1 return:1=4 2 8 return:8=4 return:0=4
#> call:handles 1 2 call:fails 1 exception:1=KeyError return:1=None exception:2=KeyError 3 4 5 return:5=HANDLED
#> call:<lambda> 0 call:pair 1 return:1=1 call:pair 2 return:2=2 call:pair 3 return:3=3 return:0=[1, 2]
#> call:iterates 1 call:pair 1 return:1=1 2 1 call:pair 2 return:2=2 2 1 call:pair 3 return:3=3 exception:1=StopIteration 3 return:3=3
#> 4 5 return:5=2
#> c_call:len c_return:len call:None return:8 c_call:setprofile
