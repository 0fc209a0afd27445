"""`csv`: records that span lines, each kind of quoting, dialects and errors."""

import csv
import io


def read(text, **options):
    try:
        return list(csv.reader(io.StringIO(text, newline=""), **options))
    except (csv.Error, TypeError, ValueError) as error:
        return f"{type(error).__name__}: {error}"


def write(row, **options):
    file = io.StringIO(newline="")
    try:
        csv.writer(file, **options).writerow(row)
    except csv.Error as error:
        return f"Error: {error}"
    return file.getvalue()


AWKWARD = ["", " a", "b,c", 'd"e', "f\r\ng", "\n", "h\\i", "é→ü", "\U0001f600"]
for quoting in range(6):
    for delimiter in ",\t→":
        for doublequote in (True, False):
            style = {"quoting": quoting, "delimiter": delimiter, "doublequote": doublequote, "escapechar": "\\"}
            assert read(write(AWKWARD, **style) * 2, **style) == [AWKWARD] * 2, style
    text = write([1, 2.5, "3", None, ""], quoting=quoting)
    print(repr(text), read(text, quoting=quoting))

print(read('a, "b, c",  d\n\n"e"f,g"h\r'), read('a, "b, c",  d', skipinitialspace=True))
print(read('"open'), read('"open', strict=True), read('"a"b', strict=True))
print(repr(write([""])), write([""], quoting=csv.QUOTE_NONE), write(["a,b"], quoting=csv.QUOTE_NONE), write(1))
print(repr(write([1, "a"], dialect="unix")), repr(write(["a|"], lineterminator="||")))
print(read("", delimiter="ab"), read("", quotechar=","), read("", dialect="absent"), sep="\n")

usual = csv.field_size_limit(3)
print(read("ééé"), read("éééé"), csv.field_size_limit(usual))

csv.register_dialect("piped", "unix", delimiter="|")
piped = csv.get_dialect("piped")
print(piped.delimiter, piped.quoting, piped.escapechar, "piped" in csv.list_dialects())
reader = csv.DictReader(['k|v\n', '1|"2\n', '3"\n', "\n", "4|5\n"], dialect="piped")
print(list(reader), reader.line_num, csv.Sniffer().sniff("a;b\n1;2\n").delimiter)

#> '1,2.5,3,,\r\n' [['1', '2.5', '3', '', '']]
#> '"1","2.5","3","",""\r\n' [['1', '2.5', '3', '', '']]
#> '1,2.5,"3","",""\r\n' [[1.0, 2.5, '3', '', '']]
#> '1,2.5,3,,\r\n' [['1', '2.5', '3', '', '']]
#> '1,2.5,"3",,""\r\n' [[1.0, 2.5, '3', None, '']]
#> '"1","2.5","3",,""\r\n' [['1', '2.5', '3', None, '']]
#> [['a', ' "b', ' c"', '  d'], [], ['ef', 'g"h']] [['a', 'b, c', 'd']]
#> [['open']] Error: unexpected end of data Error: ',' expected after '"'
#> '""\r\n' Error: single empty field record must be quoted Error: need to escape, but no escapechar set Error: iterable expected, not int
#> '"1","a"\n' '"a|"||'
#> TypeError: "delimiter" must be a 1-character string
#> ValueError: bad delimiter or quotechar value
#> Error: unknown dialect
#> [['ééé']] Error: field larger than field limit (3) 3
#> | 1 None True
#> [{'k': '1', 'v': '2\n3'}, {'k': '4', 'v': '5'}] 5 ;
