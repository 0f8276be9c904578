"""Noticing that a trace, or a user's code, is no longer what a results folder was run on."""

import hashlib
import pickle
import sys
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from owpuw_env.registry import USER_MODULE
from owpuw_lab.experiments.user_code import is_users

_BOOKKEEPING = {"__module__", "__firstlineno__", "__slotnames__", "__dict__", "__weakref__"}


def digest(value: Any) -> str:
    """Return a hash of a value's data and of the users' code in it, alike in every process.

    A pickle will not serve: it holds addresses, temporary file names and random class ids.
    """
    content = hashlib.sha256()
    for chunk in _chunks(value, {}):
        content.update(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        content.update(b"\0")
    return content.hexdigest()


def _chunks(value: Any, seen: dict[int, Any]) -> Iterator[Any]:
    if value is None or isinstance(value, str | int | float):
        yield repr(value)
    elif isinstance(value, bytes):
        yield value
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
        return code, value.__defaults__, value.__kwdefaults__, value.__closure__, used
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, CellType):
        return None if value == CellType() else [value.cell_contents]
    if isinstance(value, property):
        return value.fget
    if hasattr(value, "__wrapped__"):  # a static, cached or compiled function
        return value.__wrapped__
    if isinstance(value, cached_property):
        return value.func
    if type(value).__module__.startswith("torch") and hasattr(value, "detach"):
        return value.detach().cpu().tolist()
    try:
        recipe = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
    except Exception:  # a lock or an open file, say: it has no content to compare
        return type(value).__name__
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _module_parts(module: ModuleType) -> Any:
    """Return an installed module's name, or a user's module's text and those that it draws on."""
    name = module.__name__
    if name == "__main__" or not is_users(module):
        return name
    used = [
        item if isinstance(item, ModuleType) else sys.modules.get(item.__module__)
        for item in vars(module).values()
        if isinstance(item, ModuleType | type | FunctionType)
    ]
    file = Path(str(module.__file__))
    text = name if name.startswith(USER_MODULE) or not file.is_file() else file.read_bytes()
    return text, list(filter(is_users, used))


def _is_importable(code: Any) -> bool:
    module = sys.modules.get(code.__module__)
    if code.__module__ == "__main__":
        return False
    return code.__module__ == "builtins" or getattr(module, code.__qualname__, None) is code


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
