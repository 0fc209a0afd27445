"""The import hooks: for the `retic` package, and for the modules of the checked program."""

import sys

import _frozen_importlib  # type: ignore[import-not-found, unused-ignore]
import _frozen_importlib_external  # type: ignore[import-not-found, unused-ignore]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec, SourceFileLoader
    from types import CodeType, ModuleType

    # The VM defines these two.
    def runtime_module(name: str) -> tuple[bool, str] | None: ...
    def checked_code(name: str, path: str) -> CodeType | None: ...


class RuntimeImporter:
    """Imports the modules that are built into the VM as source."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> "ModuleSpec | None":
        found = runtime_module(name)
        if found is None:
            return None
        return _frozen_importlib.ModuleSpec(name, cls, is_package=found[0])  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: object) -> None:
        return None

    @staticmethod
    def exec_module(module: "ModuleType") -> None:
        found = runtime_module(module.__name__)
        assert found is not None
        exec(compile(found[1], f"<{module.__name__}>", "exec"), module.__dict__)


unchecked_code = _frozen_importlib_external.SourceFileLoader.get_code


def get_code(self: "SourceFileLoader", fullname: str) -> "CodeType | None":
    return checked_code(fullname, self.get_filename(fullname)) or unchecked_code(self, fullname)


_frozen_importlib_external.SourceFileLoader.get_code = get_code  # type: ignore[method-assign]
sys.meta_path.insert(0, RuntimeImporter)
