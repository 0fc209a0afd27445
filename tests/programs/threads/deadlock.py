# flags: --jit-threshold=200
# exit: 1
# stderr: RuntimeError: deadlock: every thread is waiting for another
import threading

thread = threading.Thread(target=threading.Event().wait)
thread.start()
thread.join()
