# needs: checks
import importlib

from numbers_lib import double

print(sum(double(n) for n in range(100)))  #> 9900
plugin = importlib.import_module("plugin")
for call in (plugin.misuse, lambda: plugin.shout(1)):
    try:
        call()
    except TypeError as error:
        print(str(error).partition(":")[0])
#> argument 'n' of double()
#> argument 'text' of shout()
