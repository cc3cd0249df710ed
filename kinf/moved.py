"""Old module names that stay importable, because released pickles name their classes by them."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each old module, the modules that now hold what it held, and the new name of each renamed class.
_MOVED: dict[str, tuple[tuple[str, ...], dict[str, str]]] = {}


def keep_importable(old: str, *new: str, **renamed: str) -> None:
    """Make `import old` give a module whose names are looked up in the modules `new`."""
    _MOVED[old] = new, renamed


class _Forwarder:
    """The last finder that `import` asks. It knows only the old names, and their packages."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        loader: Any = self
        is_package = "." in name and any(old.startswith(f"{name}.") for old in _MOVED)
        if is_package or name in _MOVED:
            return ModuleSpec(name, loader, is_package=is_package)
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's usual empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        homes, renamed = _MOVED.get(module.__name__, ((), {}))
        for home in homes:
            names = vars(import_module(home))
            vars(module).update({key: names[key] for key in names if not key.startswith("__")})
        vars(module).update({old: getattr(module, new) for old, new in renamed.items()})


sys.meta_path.append(_Forwarder())
