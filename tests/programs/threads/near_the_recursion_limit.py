import sys
import threading


def spin_at_the_limit(flag):
    try:
        spin_at_the_limit(flag)
    except RecursionError:
        flag.append("deep")
        while len(flag) == 1:
            pass


def answer(flag):
    while not flag:
        pass
    flag.append("answered")


sys.setrecursionlimit(100)
flag = []
threading.Thread(target=answer, args=(flag,)).start()
spin_at_the_limit(flag)
print(flag)
#> ['deep', 'answered']
