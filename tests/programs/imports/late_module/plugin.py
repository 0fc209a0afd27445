import json

import numbers_lib


def misuse():
    return numbers_lib.double(json.loads('"a"'))


def shout(text: str) -> str:
    return text
