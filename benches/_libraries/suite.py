"""Which benchmarks there are, and fetching them and their packages from PyPI."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import tomllib  # type: ignore[import-not-found, unused-ignore]

HERE = Path(__file__).resolve().parent
PYPERFORMANCE = "pyperformance==1.14.0"
# Some of the pinned packages import `distutils`, which Python 3.12 has dropped.
DISTUTILS = "setuptools==68.2.2"
OWN_WORKLOADS = {
    "black": "black==25.1.0 click==8.1.8 mypy_extensions==1.1.0 packaging==25.0 pathspec==0.12.1"
    " platformdirs==4.3.8 tomli==2.0.1 typing_extensions==4.15.0",
    "jinja2": "jinja2==3.1.6 markupsafe==3.0.2",
    "mistune": "mistune==3.1.3 typing_extensions==4.15.0",
    "mypy": "mypy==1.18.2 mypy_extensions==1.1.0 pathspec==0.12.1 tomli==2.0.1"
    " typing_extensions==4.15.0",
    "pygments": "pygments==2.19.2",
}
# These need a C extension, or `lib2to3`, which Python 3.13 has dropped.
LEFT_OUT = {"2to3", "dask", "fastapi", "hg_startup"}
# These spend their time in their own code. The others without packages measure the library.
LANGUAGE = {
    *("async_generators", "barnes_hut", "bpe_tokeniser", "chaos", "comprehensions", "coroutines"),
    *("deltablue", "fannkuch", "float", "gc_collect", "gc_traversal", "generators", "go", "hexiom"),
    *("mdp", "meteor_contest", "nbody", "nqueens", "pidigits", "pyflate", "raytrace", "richards"),
    *("richards_super", "scimark", "spectral_norm", "unpack_sequence"),
}
# The modules whose import is timed, by the benchmark that has their package.
IMPORTS = {
    "black": "black",
    "docutils": "docutils.core, docutils.parsers.rst",
    "jinja2": "jinja2",
    "mypy": "mypy.main",
    "sqlglot_v2": "sqlglot",
    "sympy": "sympy",
}


@dataclass(frozen=True)
class Benchmark:
    name: str
    group: str
    # What follows the name of the interpreter.
    arguments: tuple[str, ...]
    # The name of the folder that its packages go in, and their pins.
    home: str = "none"
    packages: tuple[str, ...] = ()


def install(target: Path, pins: tuple[str, ...]) -> None:
    """Installs packages without their C extensions, so that each interpreter runs the same code."""
    record = target / "pins.txt"
    if record.exists() and record.read_text().split() == list(pins):
        return
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if pins and subprocess.run([*command, f"--target={target}", *pins], check=False).returncode:
        raise OSError(f"pip could not install {' '.join(pins)}")
    for extension in list(target.rglob("*.so")):
        extension.unlink()
    record.write_text("\n".join(pins))


def packages_for(benchmark: Benchmark, folder: Path) -> Path:
    """The folder that a benchmark needs on its path."""
    target = folder / benchmark.home / "site-packages"
    install(target, benchmark.packages)
    shutil.copy2(HERE / "stand_in" / "pyperf.py", target)
    if benchmark.packages and not (target / "distutils").exists():
        install(folder / "setuptools", (DISTUTILS,))
        shutil.copytree(folder / "setuptools" / "setuptools" / "_distutils", target / "distutils")
    return target


def read_pyperformance(source: Path) -> list[Benchmark]:
    """The benchmarks of one of its folders, which differ in their arguments."""
    home, requirements = source.name.removeprefix("bm_"), source / "requirements.txt"
    lines = requirements.read_text().splitlines() if requirements.exists() else []
    pins = tuple(line.strip() for line in lines if line.strip() and not line.startswith("#"))
    group = "packages" if pins else "language" if home in LANGUAGE else "library"
    if home == "python_startup":
        group = "start-up"
    found = []
    for file in [source / "pyproject.toml", *sorted(source.glob("bm_*.toml"))]:
        settings = tomllib.loads(file.read_text())["tool"]["pyperformance"]
        arguments = (str(source / "run_benchmark.py"), *settings.get("extra_opts", ()))
        found.append(Benchmark(settings["name"], group, arguments, home if pins else "none", pins))
    return [] if home in LEFT_OUT else found


def benchmarks(folder: Path) -> list[Benchmark]:
    install(folder / "pyperformance", ("--no-deps", PYPERFORMANCE))
    sources = (folder / "pyperformance/pyperformance/data-files/benchmarks").glob("bm_*")
    found = [benchmark for source in sorted(sources) for benchmark in read_pyperformance(source)]
    for name, pins in OWN_WORKLOADS.items():
        script = str(HERE / "workloads" / f"bm_{name}.py")
        found.append(Benchmark(name, "own", (script,), name, tuple(pins.split())))
    command = "import pyperf, sys; pyperf.Runner().bench_command('import_{}', [sys.executable, '-c', 'import {}'])"
    for each in [benchmark for benchmark in found if benchmark.name in IMPORTS]:
        arguments = ("-c", command.format(each.name, IMPORTS[each.name]))
        found.append(
            Benchmark(f"import_{each.name}", "import", arguments, each.home, each.packages)
        )
    return found
