import math
import random
import sys

count = int(sys.argv[1]) if len(sys.argv) > 1 else -3  # is: int
size = len(sys.argv)  # is: int
real = count / 2  # is: float
floor = count // 2  # is: int
power = 2**size  # is: int
fraction = 2**count  # is: float | int
square = real**2  # is: float
root = real**0.5  # is: complex | float
distance = (real * real + real**2 + 1) ** -1.5  # is: float
absolute = abs(real) ** 0.5  # is: float
remainder = (real % 2.0) ** 0.5  # is: float
both = (count > 0) & (size > 0)  # is: bool
total = (count > 0) + (size > 0)  # is: int
negated = -(count > 0)  # is: int
largest = max(count, real)  # is: float | int
summed = sum(real for _ in range(size))  # is: float | int
rounded = round(real)  # is: int
digits = round(real, 2)  # is: float
quotient, rest = divmod(count, 2)  # is: int
modular = pow(count, 5, 7)  # is: int
ceiling = math.ceil(real)  # is: int
drawn = random.Random(1).uniform(0, 1)  # is: float
for step in range(size, 5):
    shifted = 10**step  # is: int
for back in range(size, -5, -1):
    scaled = 10**back  # is: float | int
