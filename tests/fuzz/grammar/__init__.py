"""Generates functions from a grammar of Python's statements and expressions.

Every variable has a *kind*, which decides what may be assigned to it. So most operations succeed,
and an annotation can be made true or untrue at will. What may fail, such as reading a variable that
may be unbound, is mostly put where a handler is waiting.

Programs end because every loop is counted, a function calls only those defined before it, and
whatever is stored has a bounded size.
"""
