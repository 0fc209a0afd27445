"""Classes of the standard library and of unchecked code are enforced by `isinstance`."""
# flags: --strict
# needs: checks

from __future__ import annotations

import argparse
import io
import ipaddress
import numbers
import os
import pathlib
import queue
import sys
from functools import cached_property
from typing import IO, TYPE_CHECKING, TextIO
from unittest import mock
from wsgiref.types import InputStream, WSGIApplication

from _attempts import attempt, hot

if TYPE_CHECKING:
    import xml.dom.minidom
    from string import Template

    from not_installed import Client


def address(a: ipaddress.IPv4Address | None): ...
def abstract(n: numbers.Integral, path: os.PathLike[str] = pathlib.Path()): ...
def generic(q: queue.Queue[int]): ...
def builtin(e: UnicodeError): ...
def late(t: Template): ...
def submodule(d: xml.dom.minidom.Document): ...
def no_classes(a: IO[str], b: TextIO, c: InputStream, d: WSGIApplication, e: Client): ...


def result(make) -> argparse.Namespace:
    return make()


class Lazy:
    value: cached_property[int]


home = ipaddress.ip_address("127.0.0.1")
print(hot(address, home, "127.0.0.1"))  #> argument 'a' of address(): expected IPv4Address | None
print(attempt(address, None), attempt(address, mock.Mock(spec=home)))  #> passes passes
print(hot(abstract, 1, 1.5))  #> argument 'n' of abstract(): expected Integral
print(attempt(abstract, 1, "a"))  #> argument 'path' of abstract(): expected PathLike
print(hot(generic, queue.LifoQueue(), []))  #> argument 'q' of generic(): expected Queue
print(hot(builtin, UnicodeError(), ValueError()))  #> argument 'e' of builtin(): expected UnicodeError
print(attempt(late, "$a"))  #> argument 't' of late(): expected Template
print(attempt(submodule, 1))  #> argument 'd' of submodule(): expected Document
print(attempt(no_classes, io.StringIO(), sys.stdout, io.BytesIO(), print, 1))  #> passes
print(hot(result, argparse.Namespace, dict))  #> return value of result(): expected Namespace
lazy = Lazy()
lazy.value = 1
print(lazy.value)  #> 1
