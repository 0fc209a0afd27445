"""Calls of the system that the host lacks, and the version of the language."""

import os
import select
import signal
import subprocess
import sys
import tempfile
import time

with tempfile.TemporaryFile() as file:
    descriptor = file.fileno()
    print(os.writev(descriptor, [b"abc", bytearray(b"def")]), os.pwrite(descriptor, b"X", 1))
    os.fdatasync(descriptor)
    os.lseek(descriptor, 0, os.SEEK_SET)
    pieces = [bytearray(2), bytearray(5)]
    print(os.pread(descriptor, 3, 1), os.readv(descriptor, pieces), pieces)
try:
    os.listxattr("/no/such/file")
except FileNotFoundError as error:
    print(error)

counter = os.eventfd(2)
os.eventfd_write(counter, 3)
memory = os.memfd_create("test")
os.posix_fallocate(memory, 0, 10)
print(os.eventfd_read(counter), os.fstat(memory).st_size, os.minor(os.makedev(8, 300)))
print(len(os.sched_getaffinity(0)) == os.process_cpu_count(), select.PIPE_BUF)

with subprocess.Popen(["cat"], stdin=subprocess.PIPE, start_new_session=True) as child:
    os.killpg(child.pid, signal.SIGTERM)
    print(child.wait() == -signal.SIGTERM, signal.SIGRTMIN < signal.SIGRTMAX)

os.environ["TZ"] = "AEST-10AEDT-11,M10.5.0,M3.5.0"
time.tzset()
print(time.tzname, time.timezone, time.altzone, time.daylight, time.localtime(0).tm_hour)

print(sys.version_info.releaselevel, sys.version_info >= (*sys.version_info[:3], "final"))
outside_utf8_mode = [sys.executable, "-X", "utf8=0", "-c", "print(1)"]
print(subprocess.run(outside_utf8_mode, capture_output=True).stdout)

#> 6 1
#> b'Xcd' 6 [bytearray(b'aX'), bytearray(b'cdef\x00')]
#> [Errno 2] No such file or directory: '/no/such/file'
#> 5 10 300
#> True 4096
#> True True
#> ('AEST', 'AEDT') -36000 -39600 1 11
#> final True
#> b'1\n'
