"""Users' own code and data: sending it to workers, and noticing when it has changed."""

import hashlib
import pickle
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

_OUR_PACKAGES = {"owpuw_env", "owpuw_agents", "owpuw_lab"}
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}


def pack(value: Any) -> bytes:
    """Pickle a value together with the users' code in it, which a worker may not have."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name not in registered and _source_file(module) and module.__name__ == name
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def digest(value: Any) -> str:
    """Return a hash of a value's data and of the users' code in it, alike in every process.

    A pickle will not serve: it holds addresses, temporary file names and random class ids.
    """
    content = hashlib.sha256()
    for chunk in _chunks(value, {}):
        content.update(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        content.update(b"\0")
    return content.hexdigest()


def _source_file(module: Any) -> Path | None:
    """Return the file of a module that the user wrote, rather than installed."""
    if not isinstance(module, ModuleType):
        return None
    names = object.__getattribute__(module, "__dict__")  # wakes no lazy module
    package, file = str(names.get("__name__")).partition(".")[0], names.get("__file__")
    if package in _OUR_PACKAGES or package in sys.stdlib_module_names or not isinstance(file, str):
        return None
    path = Path(file)
    is_installed = path.suffix != ".py" or _INSTALL_FOLDERS & set(path.parts)
    return None if is_installed or not path.is_file() else path


def _chunks(value: Any, seen: dict[int, Any]) -> Iterator[Any]:
    if value is None or isinstance(value, str | bytes | int | float):
        yield repr(value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (str(value.dtype), str(value.shape), value.tobytes())
    elif isinstance(value, set | frozenset):
        yield from sorted(map(digest, value))
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items"
        for item in value:
            yield from _chunks(item, seen)
    elif id(value) not in seen:
        seen[id(value)] = value  # held, so that no other object takes its id
        yield from _chunks(_parts(value), seen)


def _parts(value: Any) -> Any:
    """Return the simpler values that make an object what it is."""
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: str(item[0]))
    if isinstance(value, ModuleType):
        return _module_parts(value)
    if isinstance(value, type | FunctionType) and _is_importable(value):
        return value.__qualname__, sys.modules[value.__module__]
    if isinstance(value, type):
        members = {name: item for name, item in vars(value).items() if name not in _BOOKKEEPING}
        return value.__qualname__, value.__bases__, members
    if isinstance(value, FunctionType):
        code, scope = value.__code__, value.__globals__
        used = {name: scope[name] for name in _names(code) if name in scope}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return code, value.__defaults__, value.__kwdefaults__, cells, used
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, property):
        return value.fget
    if hasattr(value, "__wrapped__"):  # a static, cached or compiled function
        return value.__wrapped__
    if type(value).__module__.startswith("torch") and hasattr(value, "detach"):
        return value.detach().cpu().tolist()
    try:
        recipe = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
    except Exception:  # a lock or an open file, say: it has no content to compare
        return type(value).__name__
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


_BOOKKEEPING = {"__module__", "__firstlineno__", "__slotnames__", "__dict__", "__weakref__"}


def _module_parts(module: ModuleType) -> Any:
    """Return an installed module's name, or a user's module's text and those that it draws on."""
    file = _source_file(module)
    if file is None or module.__name__ == "__main__":
        return module.__name__
    used = [
        item if isinstance(item, ModuleType) else sys.modules.get(item.__module__)
        for item in vars(module).values()
        if isinstance(item, ModuleType | type | FunctionType)
    ]
    return file.read_bytes(), [other for other in used if _source_file(other)]


def _is_importable(code: Any) -> bool:
    module = sys.modules.get(code.__module__)
    is_named = getattr(module, code.__qualname__, None) is code or code.__module__ == "builtins"
    return is_named and code.__module__ != "__main__"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
