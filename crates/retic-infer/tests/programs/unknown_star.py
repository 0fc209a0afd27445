sep = 1

from os import *

replaced = sep  # is: Any
