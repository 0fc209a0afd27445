import importlib.util
import pathlib
import sys
import tempfile

with tempfile.TemporaryDirectory() as folder:
    package = pathlib.Path(folder, "fast")
    package.mkdir()
    for name in ("__init__.py", "core.cpython-314-x86_64-linux-gnu.so", "both.py", "both.so"):
        (package / name).touch()
    sys.path.append(folder)
    for name in ("core", "both", "absent"):
        try:
            importlib.import_module(f"fast.{name}")
        except ImportError as error:
            print(type(error).__name__, str(error).replace(folder, ""))
    print(importlib.util.find_spec("fast.core"))
#> ImportError fast.core is a C extension, which retic-vm cannot load: /fast/core.cpython-314-x86_64-linux-gnu.so
#> ModuleNotFoundError No module named 'fast.absent'
#> None
