"""Changes to the standard modules that take the interpreter for CPython or its library for files.

Each function is named after a module, and gets it once it has run. `bootstrap.py` lists them.
"""

import _retic  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from contextlib import AbstractContextManager
    from pathlib import Path
    from typing import Any


def importlib_util(module: Any) -> None:
    """A C extension is not there for a program that only asks whether it could import it."""
    module._find_spec = _retic.find_any_spec


def multiprocessing_util(module: Any) -> None:
    """Workers get the VM's options along with Python's."""
    python_options = module._args_from_interpreter_flags
    module._args_from_interpreter_flags = lambda: [*_retic.own_options(), *python_options()]


def multiprocessing_spawn(module: Any) -> None:
    """A worker runs the main script with its checks, and has the same project."""
    import runpy
    import types

    def run_path(path: str, run_name: str) -> object:
        _retic.set_main_script(path)
        with open(path, "rb") as file:
            code = _retic.module_code(run_name, path, file.read())
        return runpy._run_module_code(code, None, run_name, pkg_name="", script_name=path)  # type: ignore[attr-defined]

    module.runpy = types.SimpleNamespace(run_module=runpy.run_module, run_path=run_path)


def extracted(name: str) -> AbstractContextManager[Path]:
    """Puts a data file or folder of the library on the disk for a while."""
    import contextlib
    import pathlib
    import tempfile

    @contextlib.contextmanager
    def extract() -> Any:
        with tempfile.TemporaryDirectory() as folder:
            for file, content in _retic.library_files(name):
                path = pathlib.Path(folder, file)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            yield pathlib.Path(folder, name)

    return extract()


def ensurepip(module: Any) -> None:
    wheel = f"ensurepip/_bundled/pip-{module._PIP_VERSION}-py3-none-any.whl"
    module._get_pip_whl_path_ctx = lambda: extracted(wheel)


def venv(module: Any) -> None:
    def setup_scripts(self: Any, context: object) -> None:
        """Installs the scripts that activate the environment."""
        with extracted("venv/scripts") as folder:
            self.install_scripts(context, str(folder))

    module.EnvBuilder.setup_scripts = setup_scripts
