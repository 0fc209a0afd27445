import math
import sys


def function():
    pass


globals()["other"] = 1  # back door
exec("pass")  # back door
function.__globals__  # back door
function.__code__ = function.__code__  # back door
sys._getframe()  # back door
math.sqrt = math.sqrt  # back door


def never_runs():
    eval("1")
