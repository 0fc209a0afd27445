import sqlite3
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing


def failure(function, *arguments):
    try:
        function(*arguments)
    except sqlite3.Error as error:
        return type(error).__name__, str(error).partition(".")[0]


def add_in_own_connection(number):
    with closing(sqlite3.connect(path, timeout=60)) as own, own:
        if number % 2:
            own.execute("pragma busy_timeout = 60000")
        own.execute("insert into t values (?)", (number,))
        # The others now wait for the lock, which they must let this thread release.
        time.sleep(0.01)


def add_in_shared_connection(number):
    return shared.execute("select slow(?)", (number,)).fetchone()[0]


with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(3) as pool:
    path = folder + "/data"
    with closing(sqlite3.connect(path)) as db:
        db.execute("create table t(n)")
        list(pool.map(add_in_own_connection, range(6)))
        print(db.execute("select count(*), sum(n) from t").fetchone())
        print(pool.submit(failure, db.execute, "select 1").result())

        def interrupt():
            while not has_ended.wait(0.01):
                db.interrupt()

        has_ended = threading.Event()
        interrupting = pool.submit(interrupt)
        endless = "with recursive n(x) as (select 1 union all select x from n) select count(*) from n"
        print(failure(db.execute, endless))
        has_ended.set()
        interrupting.result()
    # CPython can deadlock here, on its global lock and that of the connection.
    with closing(sqlite3.connect(path, check_same_thread=False)) as shared:
        shared.create_function("slow", 1, lambda number: time.sleep(0.001) or number + 1)
        print(list(pool.map(add_in_shared_connection, range(3))))
#> (6, 15)
#> ('ProgrammingError', 'SQLite objects created in a thread can only be used in that same thread')
#> ('OperationalError', 'interrupted')
#> [1, 2, 3]
