"""Encode and decode international domain names."""

import idna
import idna.codec

NAMES = ["bücher.example", "例え.テスト", "ελλάδα.example", "пример.test", "مثال.إختبار", "faß.test"]

for name in NAMES:
    encoded = idna.encode(name)
    print(encoded, idna.decode(encoded) == name, name.encode("idna2008") == encoded)
print(idna.encode("Königsgäßchen。Example", uts46=True))
print(sum(len(idna.encode(f"{name[0]}{n}.example")) for name in NAMES[:4] for n in range(100)))
for faulty in ["", "-a.test", "a..b", "a\u200cb", "A_b", "a" * 64, "\u0301a", "a\u05d0"]:
    try:
        idna.encode(faulty)
    except idna.IDNAError as error:
        print(type(error).__name__, error)
