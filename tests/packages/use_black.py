"""Format source with Black, which also compares the syntax trees before and after."""

import hashlib
from pathlib import Path

import black

UNTIDY = """
import os,sys
class A ( object ) :
  def f(self,a,b = {'k':[1,2,3,]},*args,**more)->int :
      match a :
          case [1,*rest] if rest : return 0XFF+1E5
      return {name:value for name,value in more.items() if name.startswith('a_long_prefix') and value is not None}
print ( f'{A!r:>{10}}' , 'é' )
"""
print(black.format_file_contents(UNTIDY, fast=False, mode=black.Mode()))
source = Path(black.__file__).with_name("brackets.py").read_text(encoding="utf-8")
narrow = black.format_file_contents(source, fast=False, mode=black.Mode(line_length=50))
print(narrow.count("\n"), hashlib.sha256(narrow.encode()).hexdigest())
try:
    black.format_str("def f(:\n", mode=black.Mode())
except black.InvalidInput as error:
    print(error)
