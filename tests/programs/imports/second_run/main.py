# needs: checks
import runpy

import numbers_lib

print(numbers_lib.double(2))  #> 4
try:
    runpy.run_module("numbers_lib", run_name="other")["double"]("a")
except TypeError as error:
    print(type(error).__name__)  #> CheckError
