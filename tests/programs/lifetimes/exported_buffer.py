# A view that is never read again still stops its buffer from growing.
def is_pinned():
    buffer = bytearray(4)
    _view = memoryview(buffer)
    try:
        buffer.append(0)
    except BufferError:
        return True
    return False


print(sum(is_pinned() for _ in range(2000)))
#> 2000
