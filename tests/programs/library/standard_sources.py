"""Standard modules show their files and lines, although they are inside the binary."""

import collections.abc
import inspect
import json
import os
import traceback

try:
    json.loads("{")
except ValueError as error:
    frame = traceback.extract_tb(error.__traceback__)[1]
print(frame.filename == json.__file__, frame.line)  #> True return _default_decoder.decode(s)
print(os.path.relpath(json.decoder.__file__, os.path.dirname(os.__file__)))  #> json/decoder.py
print(inspect.getsource(os.path.isabs).splitlines()[0])  #> def isabs(s):
print(inspect.getsource(json.JSONDecoder).splitlines()[0])  #> class JSONDecoder(object):
print(os.path.basename(inspect.getfile(collections.abc.Mapping.get)))  #> _collections_abc.py
