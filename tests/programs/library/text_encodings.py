"""East Asian codecs, `unicodedata`, and JSON of any text."""

import codecs
import dataclasses
import io
import json
import time
import unicodedata
import warnings
from collections import defaultdict

for name in "shift_jis cp932 euc_jp gb2312 gbk gb18030 big5 cp950 euc_kr cp949".split():
    data = "a中ｱ한〜髙€\U0001f600".encode(name, "replace")
    text = data.decode(name)
    pieces = codecs.iterdecode((bytes([byte]) for byte in data), name)
    file, stream = io.TextIOWrapper(io.BytesIO(data), name), codecs.getreader(name)(io.BytesIO(data))
    assert "".join(pieces) == file.read(2) + file.read() == stream.read(2) + stream.read() == text
    print(name, data.hex(), text, ascii(b"\xb0 \xe0".decode(name, "backslashreplace")))
for misuse in (lambda: "aé".encode("shift_jis"), lambda: b"a\xb0".decode("gbk")):
    try:
        misuse()
    except UnicodeError as error:
        print(error)

for character in "é🥲㋿한𞋸½":
    names = "name category bidirectional east_asian_width combining".split()
    print(*(getattr(unicodedata, name)(character) for name in names), unicodedata.numeric(character, None))
print(ascii(unicodedata.normalize("NFKD", "é㋿\ud800ﬁ")), unicodedata.decomposition("½"), unicodedata.lookup("ONION"))
print(unicodedata.ucd_3_2_0.category("🥲"), "bücher.example".encode("idna"))

odd = ["é\udc80", {"\ud800": "\U0001f600\n\x7f"}]
print(json.dumps(odd), json.loads(json.dumps(odd, ensure_ascii=False)) == json.loads(json.dumps(odd)) == odd)
print(json.loads('{"é": [1, 2.5, NaN], "é": 1e2}', object_pairs_hook=list, parse_float=str, parse_constant=len))
print(json.JSONDecoder().raw_decode('é["ü"] rest', 1), json.loads("[12345678901234567890123, -0, -0.0]"))
for text in ('["é" 1]', '{"é": 1, }', '["é\\x"]', '["é\\u12"]', '["é', '["é\n"]', '["é", -]', '{"é" 1}'):
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        print(error.msg, error.pos)


@dataclasses.dataclass
class Index:
    words: defaultdict


print(dataclasses.asdict(Index(defaultdict(list, a=[1]) | {"b": []})))
with warnings.catch_warnings(action="ignore"):
    print(time.strptime("Mar 3", "%b %d").tm_yday)

#> shift_jis 619286b13f81603f3f3f a中ｱ?〜??? '\uff70 \\xe0'
#> cp932 619286b13f8160eee03f3f a中ｱ?～髙?? '\uff70 \\xe0'
#> euc_jp 61c3e68eb13fa1c13f3f3f a中ｱ?〜??? '\\xb0 \\xe0'
#> gb2312 61d6d03f3f3f3f3f3f a中?????? '\\xb0 \\xe0'
#> gbk 61d6d03f3f3ff37b3f3f a中???髙?? '\\xb0 \\xe0'
#> gb18030 61d6d084319733833684338139a431f37ba2e39439fc36 a中ｱ한〜髙€😀 '\\xb0 \\xe0'
#> big5 61a4a43f3f3f3f3f3f a中?????? '\\xb0 \\xe0'
#> cp950 61a4a43f3f3f3fa3e13f a中????€? '\\xb0 \\xe0'
#> euc_kr 61f1e93fc7d13f3fa2e63f a中?한??€? '\\xb0 \\xe0'
#> cp949 61f1e93fc7d13f3fa2e63f a中?한??€? '\\xb0 \\xe0'
#> 'shift_jis' codec can't encode character '\xe9' in position 1: illegal multibyte sequence
#> 'gbk' codec can't decode byte 0xb0 in position 1: incomplete multibyte sequence
#> LATIN SMALL LETTER E WITH ACUTE Ll L A 0 None
#> SMILING FACE WITH TEAR So ON W 0 None
#> SQUARE ERA NAME REIWA So L W 0 None
#> HANGUL SYLLABLE HAN Lo L W 0 None
#> WANCHO DIGIT EIGHT Nd L N 0 8.0
#> VULGAR FRACTION ONE HALF No ON A 0 0.5
#> 'e\u0301\u4ee4\u548c\ud800fi' <fraction> 0031 2044 0032 🧅
#> Cn b'xn--bcher-kva.example'
#> ["\u00e9\udc80", {"\ud800": "\ud83d\ude00\n\u007f"}] True
#> [('é', [1, '2.5', 3]), ('é', '1e2')]
#> (['ü'], 6) [12345678901234567890123, 0, -0.0]
#> Expecting ',' delimiter 5
#> Illegal trailing comma before end of object 7
#> Invalid \escape 3
#> Invalid \uXXXX escape 4
#> Unterminated string starting at 1
#> Invalid control character at 3
#> Expecting value 6
#> Expecting ':' delimiter 5
#> {'words': defaultdict(<class 'list'>, {'a': [1], 'b': []})}
#> 62
