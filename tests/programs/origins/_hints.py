"""Prints the lines that a failed check's hint names, by the `# tag` at the end of each."""

import linecache
import re

from retic import CheckError


def show(function):
    try:
        function()
    except CheckError as error:
        hint = "".join(str(error).splitlines()[1:])
        places = re.findall(r"` at (\S+):(\d+):\d+", hint)
        lines = [linecache.getline(file, int(line)) for file, line in places]
        tags = [line.rpartition("  # ")[2].strip() for line in lines]
        kind = "written" if "was written" in hint else "several" if "candidates" in hint else "from"
        print(f"{function.__name__}:", *([kind, *tags] if hint else ["nothing"]))
    else:
        print(f"{function.__name__}: passed")
