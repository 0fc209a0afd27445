# needs: checks
import sys
import types

sys.modules["numbers_lib"] = types.SimpleNamespace(double=str)


def main() -> int:
    import numbers_lib

    return numbers_lib.double(2)


try:
    main()
except TypeError as error:
    print(type(error).__name__)  #> CheckError
