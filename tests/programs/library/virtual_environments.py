import ensurepip
import pathlib
import subprocess
import tempfile
import venv

with tempfile.TemporaryDirectory() as name:
    folder = pathlib.Path(name).resolve()
    venv.create(folder, symlinks=True)
    [site] = folder.glob("lib/*/site-packages")
    (site / "installed.py").write_text("import sys; print(sys.prefix)")
    line = ". bin/activate; python -c 'import installed'"
    run = subprocess.run(line, shell=True, cwd=folder, capture_output=True, text=True)
    print(run.stdout == f"{folder}\n", repr(run.stderr))
#> True ''
# This reads the name of the wheel that it would install.
print(ensurepip.version()[0].isdigit())
#> True
