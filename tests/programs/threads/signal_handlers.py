# flags: --jit-threshold=200
import os
import signal
import threading


def once(number, frame):
    print("handled by", threading.current_thread().name, frame is not None)
    signal.signal(number, signal.SIG_IGN)
    handled.set()


handled = threading.Event()
print(signal.signal(signal.SIGUSR1, once).name, signal.getsignal(signal.SIGUSR1) is once)  #> SIG_DFL True
signal.raise_signal(signal.SIGUSR1)  #> handled by MainThread True
signal.raise_signal(signal.SIGUSR1)

handled.clear()
signal.signal(signal.SIGUSR2, once)
threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGUSR2)).start()
handled.wait()  #> handled by MainThread True
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)  #> True
