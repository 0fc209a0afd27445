import gzip
import zlib

data = b"abc" * 50_000 + bytes(range(256))
packed = zlib.compress(data)

stream = zlib.decompressobj()
print(stream.decompress(b""), stream.eof)
pieces = [stream.decompress(packed + b"rest", 1000)]
while not stream.eof:
    pieces.append(stream.decompress(stream.unconsumed_tail, 1000))
print(b"".join(pieces) == data, max(map(len, pieces)), stream.unused_data)
print(stream.decompress(b""), stream.flush())

# All the output that the input stands for comes at once.
stream, writer = zlib.decompressobj(-15), zlib.compressobj(wbits=-15)
print(stream.decompress(writer.compress(data) + writer.flush(zlib.Z_SYNC_FLUSH)) == data, stream.eof)

print([zlib.decompress(form, 47) == data for form in (packed, gzip.compress(data))])
print(gzip.decompress(gzip.compress(data) * 2) == data * 2)
writer = zlib.compressobj(zdict=b"abcabc")
print(zlib.decompressobj(zdict=b"abcabc").decompress(writer.compress(data) + writer.flush()) == data)
for bad in packed[:-1], b"nonsense", b"":
    try:
        zlib.decompress(bad)
    except zlib.error as error:
        print(error)
#> b'' False
#> True 1000 b'rest'
#> b'' b''
#> True False
#> [True, True]
#> True
#> True
#> Error -5 while decompressing data: incomplete or truncated stream
#> Error -3 while decompressing data: incorrect header check
#> Error -5 while decompressing data: incomplete or truncated stream
