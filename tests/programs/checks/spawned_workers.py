# needs: checks
# flags: --check-package=absent
import json
import multiprocessing
import sys


def double(number: int) -> int:
    return number * 2


def report():
    print("--check-package=absent" in sys.orig_argv, double(2))
    try:
        double(json.loads('"a"'))
    except TypeError as error:
        print(type(error).__name__)


if __name__ == "__main__":
    worker = multiprocessing.get_context("spawn").Process(target=report)
    worker.start()
    worker.join()
#> True 4
#> CheckError
