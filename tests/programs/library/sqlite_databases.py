import gc
import sqlite3
import weakref


def failure(function, *arguments):
    try:
        function(*arguments)
    except Exception as error:
        return type(error).__name__, str(error), getattr(error, "sqlite_errorname", None)


db = sqlite3.connect(":memory:", detect_types=sqlite3.PARSE_DECLTYPES | sqlite3.PARSE_COLNAMES)
db.executescript("create table t(id integer primary key, name text unique, extra); create table u(p point)")
cursor = db.cursor()
print(cursor.lastrowid, cursor.rowcount, db.execute("pragma foreign_keys").fetchone())
rows = [("é", 1.5), ("b\0c", b"\0"), ("", None), ("d", -(2**63))]
print(cursor.executemany("insert into t(name, extra) values (?, ?)", rows).rowcount, db.in_transaction)
print(cursor.execute("select name, extra from t").fetchall() == rows, cursor.description[0])
db.commit()

print(failure(db.execute, "insert into t(name) values (:name)", {"name": "d"}))
print(failure(db.execute, "selec"), failure(db.execute, "select 1; select 2"), sep="\n")
print(failure(db.execute, "select ?", ()), failure(db.execute, "select ?", [[]]), sep="\n")
print(failure(db.execute, "select ?", [2**63]), failure(db.execute, "select :a", {}), sep="\n")
try:
    with db:
        db.execute("delete from t")
        raise KeyError
except KeyError:
    print(db.execute("select count(*) from t").fetchone(), db.in_transaction)

# Python code that SQLite calls may use the connection.
db.create_function("name_of", 1, lambda id: db.execute("select name from t where id = ?", [id]).fetchone()[0])
print(db.execute("select name_of(id) from t where id in (1, 4)").fetchall())
print(failure(db.execute, "select name_of(9)"))
db.executemany("update t set extra = ? where id = ?", db.execute("select id * 2, id from t"))
db.create_function("again", 0, lambda: cursor.execute("select 1"))
print(failure(cursor.execute, "select again()"))


class Product:
    def __init__(self):
        self.product = 1

    def step(self, factor):
        self.product *= factor

    def inverse(self, factor):
        self.product //= factor

    def finalize(self):
        return self.product

    value = finalize


db.create_aggregate("product", 1, Product)
db.create_window_function("moving", 1, Product)
db.create_collation("by_length", lambda left, right: len(left) - len(right) or (left > right) - (left < right))
print(db.execute("select product(extra) from t group by id % 2").fetchall())
print(db.execute("select moving(extra) over (order by id rows 1 preceding) from t").fetchall())
print(db.execute("select name from t order by name collate by_length").fetchall())

sqlite3.register_adapter(complex, repr)
sqlite3.register_converter("point", lambda text: complex(text.decode()))
db.row_factory = sqlite3.Row
row = db.execute("""insert into u values (?) returning '3j' as "other [point]" """, [1 + 2j]).fetchone()
print(dict(row), row["OTHER"], dict(db.execute("select p from u").fetchone()))
db.row_factory, db.text_factory = None, bytes
print(db.execute("select 'é', x'00'").fetchone())
db.text_factory = str
db.commit()

copy = sqlite3.connect(":memory:", autocommit=False)
copy.deserialize(db.serialize())
copy.execute("update t set extra = zeroblob(3)")
with copy.blobopen("t", "extra", 2) as blob:
    blob[1] = ord("-")
    print(blob.read(), len(blob))
copy.rollback()
print(copy.in_transaction, list(copy.iterdump()) == list(db.iterdump()))
copy.close()
print(failure(copy.execute, "select 1"))

db.execute("create table numbers(n)")
total = 0
for number in range(3000):
    db.execute("insert into numbers values (?)", (number,))
    total += db.execute("select n * 2 from numbers where rowid = ?", (number + 1,)).fetchone()[0]
print(total, sum(number for (number,) in db.execute("select n from numbers")))
db.close()


class Store:
    def __init__(self):
        self.db = sqlite3.connect(":memory:")
        self.db.create_function("answer", 0, self.answer)
        self.cursor = self.db.execute("select answer() union select 2")

    def answer(self):
        return 1


# CPython never frees this cycle, which passes through a function that SQLite has.
store = weakref.ref(Store())
gc.collect()
print(store())
#> None -1 (0,)
#> 4 True
#> True ('name', None, None, None, None, None, None)
#> ('IntegrityError', 'UNIQUE constraint failed: t.name', 'SQLITE_CONSTRAINT_UNIQUE')
#> ('OperationalError', 'near "selec": syntax error', 'SQLITE_ERROR')
#> ('ProgrammingError', 'You can only execute one statement at a time.', None)
#> ('ProgrammingError', 'Incorrect number of bindings supplied. The current statement uses 1, and there are 0 supplied.', None)
#> ('ProgrammingError', "Error binding parameter 1: type 'list' is not supported", None)
#> ('OverflowError', 'Python int too large to convert to SQLite INTEGER', None)
#> ('ProgrammingError', 'You did not supply a value for binding parameter :a.', None)
#> (4,) False
#> [('é',), ('d',)]
#> ('OperationalError', 'user-defined function raised exception', 'SQLITE_ERROR')
#> ('OperationalError', 'user-defined function raised exception', 'SQLITE_ERROR')
#> [(32,), (12,)]
#> [(2,), (8,), (24,), (48,)]
#> [('',), ('d',), ('é',), ('b\x00c',)]
#> {'other': 3j} 3j {'p': (1+2j)}
#> (b'\xc3\xa9', b'\x00')
#> b'\x00-\x00' 3
#> True True
#> ('ProgrammingError', 'Cannot operate on a closed database.', None)
#> 8997000 4498500
#> None
