import cProfile
import io
import os
import pstats
import tempfile

clock = [0]


def descend(depth):
    clock[0] += 1
    if depth:
        descend(depth - 1)


def work():
    clock[0] += 10
    for _ in range(2):
        descend(len("ab"))


profile = cProfile.Profile(lambda: clock[0], 1.0)
profile.runcall(work)
with tempfile.TemporaryDirectory() as folder:
    path = os.path.join(folder, "data")
    profile.dump_stats(path)
    print(pstats.Stats(path, path).get_stats_profile().func_profiles["descend"].ncalls)
#> 12/4

report = io.StringIO()
stats = pstats.Stats(profile, stream=report).strip_dirs().sort_stats(pstats.SortKey.CUMULATIVE)
stats.print_stats("work|descend|len").print_callers("descend")
for line in report.getvalue().splitlines():
    if "profiles.py" in line or "builtins" in line:
        print(*line.split())
#> 1 10.000 10.000 16.000 16.000 profiles.py:16(work)
#> 6/2 6.000 1.000 6.000 3.000 profiles.py:10(descend)
#> 2 0.000 0.000 0.000 0.000 {built-in method builtins.len}
#> profiles.py:10(descend) <- 4/2 4.000 4.000 profiles.py:10(descend)
#> 2 2.000 6.000 profiles.py:16(work)
