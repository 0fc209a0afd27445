"""The Python part of the `_retic` module: import hooks, `site`'s builtins, and the command's chores.

It runs at every start, so each function imports what it needs when it is called.
"""

# Running code and reporting any exception are its job.
# ruff: noqa: BLE001, S102

import _frozen_importlib as machinery  # type: ignore[import-not-found, unused-ignore]
import builtins
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec, SourceFileLoader
    from types import CodeType, ModuleType
    from typing import Any

    # The VM defines these.
    def runtime_module(name: str) -> tuple[bool, str] | None: ...
    def is_shadowed(name: str) -> bool: ...
    def read_file(path: str) -> bytes | None: ...
    def module_code(name: str, path: str, data: bytes) -> CodeType: ...


machinery._install_external_importers()  # type: ignore[attr-defined, unused-ignore]
external: Any = sys.modules["_frozen_importlib_external"]
without_frames: Any = external._bootstrap._call_with_frames_removed
read_through_io: Any = external.FileLoader.get_data
unshared_sources: list[tuple[CodeType, str]] = []
AMENDED = ("ensurepip", "importlib.util", "multiprocessing.spawn", "multiprocessing.util", "venv")


class StaticError(TypeError):
    """A module that was found at run time has static type errors."""

    __module__ = "retic"


class RuntimeImporter:
    """Imports the modules that are built into the VM as source."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        found = runtime_module(name)
        if found is None:
            return None
        return machinery.ModuleSpec(name, cls, origin="frozen", is_package=found[0])  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: object) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        found = runtime_module(module.__name__)
        assert found is not None
        exec(compile(found[1], f"<{module.__name__}>", "exec"), module.__dict__)


class AmendingImporter(machinery.FrozenImporter):
    """Imports a standard module that `_retic_amendments` changes."""

    @staticmethod
    def exec_module(module: Any) -> None:
        machinery.FrozenImporter.exec_module(module)
        getattr(__import__("_retic_amendments"), module.__spec__.name.replace(".", "_"))(module)


def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
    """Finds a module for an import, and says so if there is only a C extension of that name."""
    spec: ModuleSpec | None = find_any_spec(name, path, target)
    if spec is not None:
        return spec
    stem = name.rpartition(".")[2] + "."
    for entry in sys.path if path is None else path:
        # The search has just listed each folder.
        finder: Any = isinstance(entry, str) and external.PathFinder._path_importer_cache(entry)
        for file in getattr(finder, "_path_cache", ()):
            if file.startswith(stem) and file.endswith(".so"):
                found = f"{finder.path}/{file}"
                problem = f"{name} is a C extension, which retic-vm cannot load: {found}"
                raise ImportError(problem, name=name, path=found)
    return None


def find_frozen(
    name: str, path: Sequence[str] | None = None, target: Any = None
) -> ModuleSpec | None:
    """The standard library is frozen, but yields to the files that would come first in CPython."""
    spec = find_any_frozen(name, path, target)
    if spec is None:
        return None
    if name in AMENDED:
        spec.loader = AmendingImporter  # type: ignore[assignment]
    if path is None:
        return None if is_shadowed(name) else spec
    parent = getattr(sys.modules.get(name.partition(".")[0]), "__spec__", None)
    return spec if parent is None or parent.origin == "frozen" else None


def create_native(spec: Any) -> Any:
    """A native module that the VM has amended at its start is not made afresh."""
    return early_modules.get(spec.name) or create_any_native(spec)


def show_module(module: Any) -> str:
    """A standard module shows its file, though it is frozen."""
    names = getattr(module, "__dict__", {})
    if getattr(names.get("__spec__"), "origin", None) == "frozen" and "__file__" in names:
        return f"<module {names['__spec__'].name!r} from {names['__file__']!r}>"
    return show_any_module(module)


def find_in_collections(name: str) -> object:
    """Gives `_collections` its `OrderedDict` on first use."""
    if name != "OrderedDict":
        raise AttributeError(f"module '_collections' has no attribute {name!r}")
    return __import__("_retic_ordered").OrderedDict


def class_of_frame_locals() -> type:
    """Its code takes the place of a function's in `_collections_abc`."""
    return dict


def get_code(self: SourceFileLoader, fullname: str) -> CodeType | None:
    if type(self).source_to_code is not external.SourceLoader.source_to_code:
        return get_unchecked_code(self, fullname)
    path = self.get_filename(fullname)
    data = read_file(path) if type(self).get_data is read_through_io else None
    code: CodeType = without_frames(module_code, fullname, path, data or self.get_data(path))
    return code


def open_archive(path: str) -> object:
    """Loads `zipimport` only once an entry of `sys.path` leads into a file."""
    head = path
    while head and not external._path_isdir(head):
        if external._path_isfile(head):
            import zipimport

            return zipimport.zipimporter(path)
        head = head.rpartition("/")[0]
    raise ImportError("not a zip archive", path=path)


class SiteBuiltin:
    """Stands for one of `site`'s builtins, and loads it on first use."""

    def __init__(self, name: str) -> None:
        self.name = name

    def load(self) -> Any:
        import _sitebuiltins

        if self.name in ("exit", "quit"):
            return _sitebuiltins.Quitter(self.name, "Ctrl-D (i.e. EOF)")
        if self.name == "help":
            return _sitebuiltins._Helper()
        texts = {
            "copyright": sys.copyright,
            "credits": "retic-vm is built on RustPython, Cranelift and Python's standard library.",
            "license": "retic-vm is under the MIT licence, and its standard library under the PSF licence.",
        }
        return _sitebuiltins._Printer(self.name, texts[self.name])

    def __repr__(self) -> str:
        return repr(self.load())

    def __call__(self, *args: object, **kwargs: object) -> object:
        return self.load()(*args, **kwargs)


def print_error(*parts: object) -> None:
    print(*parts, file=sys.stderr or sys.__stderr__)


def run_path_statement(file: str, statement: str) -> None:
    """Runs an `import` line of a `.pth` file. It may look for its caller's `sitedir`."""
    sitedir = file.rpartition("/")[0]
    try:
        exec(statement, {"sys": sys, "sitedir": sitedir})
    except Exception as error:
        print_error(f"Error processing {file}: {error!r}")


def apply_options() -> None:
    if sys.warnoptions:
        # Importing it applies them.
        __import__("warnings")


def remember_lines(code: CodeType, text: str) -> None:
    """Keeps source that is in no file, for `linecache` to have once that is loaded."""
    unshared_sources.append((code, text))
    if "linecache" in sys.modules:
        share_lines()


def share_lines() -> None:
    import linecache

    while unshared_sources:
        code, text = unshared_sources.pop(0)
        linecache._register_code(code, text, code.co_filename)  # type: ignore[attr-defined]


def report_uncaught(error: BaseException) -> bool:
    """Hands an exception to `sys.excepthook`. Says whether it stands for static type errors."""
    if isinstance(error, StaticError) and not hasattr(sys, "ps1"):
        print_error(error)
        return True
    details = (type(error), error, error.__traceback__)
    sys.last_type, sys.last_value, sys.last_traceback = details
    sys.last_exc = error
    share_lines()
    try:
        sys.excepthook(*details)
    except SystemExit:
        raise
    except BaseException as failure:
        print_error("Error in sys.excepthook:")
        failure.__traceback__ = failure.__traceback__ and failure.__traceback__.tb_next
        sys.__excepthook__(type(failure), failure, failure.__traceback__)
        print_error("\nOriginal exception was:")
        sys.__excepthook__(*details)
    return False


def main_loader(path: str | None = None) -> object:
    return (
        machinery.BuiltinImporter if path is None else external.SourceFileLoader("__main__", path)
    )


def find_main(name: str) -> ModuleSpec:
    """The spec of what `-m name` runs; `__main__` stands for the first folder on the path."""
    if name == "__main__":
        spec: ModuleSpec | None = external.PathFinder.find_spec(name, sys.path[:1])
        if spec is None or spec.submodule_search_locations is not None:
            raise SystemExit(f"retic-vm: can't find '__main__' module in {sys.path[0]!r}")
        return spec
    spec = find_module(name)
    if spec is not None and spec.submodule_search_locations is not None:
        spec = find_module(f"{name}.__main__")
        if spec is None or spec.submodule_search_locations is not None:
            problem = f"{name!r} is a package and cannot be directly executed"
            raise SystemExit(f"retic-vm: No module named {name}.__main__; {problem}")
    if spec is None:
        advice = f"; try {name[:-3]!r}, or leave out -m" if name.endswith(".py") else ""
        raise SystemExit(f"retic-vm: No module named {name}{advice}")
    sys.argv[0] = str(spec.origin) if spec.has_location else spec.name.replace(".", "/") + ".py"
    return spec


def find_module(name: str) -> ModuleSpec | None:
    if "" in name.split("."):
        return None
    package, path = name.rpartition(".")[0], None
    if package:
        try:
            __import__(package)
        except ModuleNotFoundError as error:
            if not f"{package}.".startswith(f"{error.name}."):
                raise
            return None
        path = getattr(sys.modules[package], "__path__", None)
        if path is None:
            return None
    spec: ModuleSpec | None = external._bootstrap._find_spec(name, path)
    return spec


def main_code(spec: Any) -> CodeType:
    code: CodeType | None = (
        spec.loader.get_code(spec.name) if hasattr(spec.loader, "get_code") else None
    )
    if code is None:
        raise SystemExit(f"retic-vm: No code object available for {spec.name}")
    return code


def start_session(namespace: dict[str, object], is_fresh: bool) -> None:
    import os

    sys.ps1, sys.ps2 = getattr(sys, "ps1", ">>> "), getattr(sys, "ps2", "... ")
    path = os.environ.get("PYTHONSTARTUP")
    if path and is_fresh and not sys.flags.ignore_environment:
        with open(path, "rb") as file:
            exec(compile(file.read(), path, "exec"), namespace)


def is_incomplete(source: str) -> bool:
    """Whether a session must wait for another line. A block lasts until an empty one."""
    import codeop

    try:
        return codeop.compile_command(source, "<stdin>", "single") is None
    except SyntaxError, ValueError, OverflowError:
        return False


def completions(prefix: str) -> list[str]:
    import rlcompleter

    completer = rlcompleter.Completer(vars(sys.modules["__main__"]))
    return completer.attr_matches(prefix) if "." in prefix else completer.global_matches(prefix)


find_any_spec = external._bootstrap._find_spec
external._bootstrap._find_spec = find_spec
early_modules = sys.modules.copy()
create_any_native = machinery.BuiltinImporter.create_module
machinery.BuiltinImporter.create_module = staticmethod(create_native)  # type: ignore[method-assign]
show_any_module: Callable[[object], str] = external._bootstrap._module_repr
external._bootstrap._module_repr = show_module
find_any_frozen = machinery.FrozenImporter.find_spec
machinery.FrozenImporter.find_spec = staticmethod(find_frozen)  # type: ignore[method-assign, assignment]
get_unchecked_code: Callable[[SourceFileLoader, str], CodeType | None]
get_unchecked_code = external.SourceFileLoader.get_code
external.SourceFileLoader.get_code = get_code
__import__("_collections").__getattr__ = find_in_collections  # type: ignore[method-assign]
sys.meta_path.insert(0, RuntimeImporter)
sys.path_hooks.insert(0, open_archive)  # type: ignore[arg-type]
# Programs take these as the sign of an interactive session.
del sys.ps1, sys.ps2
if not sys.flags.no_site:
    for builtin in ("exit", "quit", "help", "copyright", "credits", "license"):
        setattr(builtins, builtin, SiteBuiltin(builtin))
