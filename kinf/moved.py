"""Old module names that stay importable, because released pickles name their classes by them."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each old module, and the modules that now hold what it held.
_MOVED: dict[str, tuple[str, ...]] = {}


def keep_importable(old: str, *new: str) -> None:
    """Make `import old` give a module whose names are looked up in the modules `new`."""
    _MOVED[old] = new


class _Forwarder:
    """The last finder that `import` asks. It knows only the old names."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in _MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's usual empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        for new in _MOVED[module.__name__]:
            names = vars(import_module(new))
            vars(module).update({key: names[key] for key in names if not key.startswith("__")})


sys.meta_path.append(_Forwarder())
