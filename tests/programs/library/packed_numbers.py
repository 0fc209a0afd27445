"""`struct`, BLAKE2's parameters, arrays of floats, and complex quotients and powers."""

import array
import hashlib
import struct


def failure(function, *arguments):
    try:
        function(*arguments)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


for order in "@=<>!":
    layout = order + "c2h x?lQ 3s3p efd"
    values = b"a", -2, 3, 7, -(2**31), 2**64 - 1, b"bcde", b"fgh", 0.1, 0.1, 0.1
    data = struct.pack(layout, *values)
    print(struct.calcsize(layout), data.hex(), struct.unpack(layout, memoryview(data)))

halves = [half for (half,) in struct.iter_unpack("<e", struct.pack("<31744H", *range(31744)))]
for bits in range(0, 31743, 37):
    middle = (halves[bits] + halves[bits + 1]) / 2
    assert struct.unpack("<3H", struct.pack("<3e", halves[bits], middle, middle * (1 + 2**-50))) == (bits, bits + bits % 2, bits + 1)


class Header(struct.Struct):
    def __init__(self):
        super().__init__(">H")


buffer = bytearray(5)
Header().pack_into(buffer, -2, 258)
print(Header(), buffer, Header().unpack_from(buffer, offset=3), failure(Header().unpack_from, buffer, -1))
for layout, value in ((">f", 1e300), ("e", 65520.0), ("b", 128), ("Q", -1), ("h", 1.0), ("2h", 1), ("z", 1)):
    print(failure(struct.pack, layout, value))

print(hashlib.blake2b(b"a", digest_size=8, key=b"k", person=b"p").hexdigest(), hashlib.blake2b.MAX_KEY_SIZE)
tree = hashlib.new("blake2s", salt=b"s", fanout=2, depth=2, node_offset=1, inner_size=4, last_node=True)
before = tree.copy()
tree.update(b"a")
print(tree.name, tree.digest_size, tree.hexdigest()[:16], before.digest()[:4].hex())
print(array.array("d", [2, 1e100]), array.array("f", [1.1]), array.array("f"), array.array("i", [1]))

for _ in range(30):
    results = 1 / (1 + 1j), (3 + 4j) / (1 - 2j), (1 + 2j) / 2, 2.0 / 1j, (1 + 1j) ** 2, (1 + 1j) ** -2, 0j**0
print(*results, round((2**1j).real, 12), (1j).__rtruediv__(2 + 2j), complex(2**53) == 2**53 + 1, 2 == 2 + 0j)
print([failure(operation)[:13] for operation in (lambda: 1j / 0, lambda: 0j**-1, lambda: (1e200 + 1j) ** 5.5)])
nan = float("nan")
print(nan in {1: nan}.values(), b"\v".isspace(), failure(str, 10**5000)[:10])

#> 48 6100feff0300000100000080ffffffffffffffffffffffff626364026667662ecdcccc3d000000009a9999999999b93f (b'a', -2, 3, True, -2147483648, 18446744073709551615, b'bcd', b'fg', 0.0999755859375, 0.10000000149011612, 0.1)
#> 39 61feff0300000100000080ffffffffffffffff626364026667662ecdcccc3d9a9999999999b93f (b'a', -2, 3, True, -2147483648, 18446744073709551615, b'bcd', b'fg', 0.0999755859375, 0.10000000149011612, 0.1)
#> 39 61feff0300000100000080ffffffffffffffff626364026667662ecdcccc3d9a9999999999b93f (b'a', -2, 3, True, -2147483648, 18446744073709551615, b'bcd', b'fg', 0.0999755859375, 0.10000000149011612, 0.1)
#> 39 61fffe0003000180000000ffffffffffffffff6263640266672e663dcccccd3fb999999999999a (b'a', -2, 3, True, -2147483648, 18446744073709551615, b'bcd', b'fg', 0.0999755859375, 0.10000000149011612, 0.1)
#> 39 61fffe0003000180000000ffffffffffffffff6263640266672e663dcccccd3fb999999999999a (b'a', -2, 3, True, -2147483648, 18446744073709551615, b'bcd', b'fg', 0.0999755859375, 0.10000000149011612, 0.1)
#> Header('>H') bytearray(b'\x00\x00\x00\x01\x02') (258,) error: not enough data to unpack 2 bytes at offset -1
#> OverflowError: float too large to pack with f format
#> OverflowError: float too large to pack with e format
#> error: 'b' format requires -128 <= number <= 127
#> error: 'Q' format requires 0 <= number <= 18446744073709551615
#> error: required argument is not an integer
#> error: pack expected 2 items for packing (got 1)
#> error: bad char in struct format
#> 07ff490e2e586230 64
#> blake2s 32 d4874877a2b348c2 e0e8b066
#> array('d', [2.0, 1e+100]) array('f', [1.100000023841858]) array('f') array('i', [1])
#> (0.5-0.5j) (-1+2j) (0.5+1j) -2j 2j -0.5j (1+0j) 0.769238901364 (2-2j) False True
#> ['ZeroDivisionE', 'ZeroDivisionE', 'OverflowError']
#> True True ValueError
