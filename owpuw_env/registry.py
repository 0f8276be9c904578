"""Names for the parts that users choose and plug in: workloads, weights, noise and agents."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from owpuw_env.checks import InputError, check_choice

Part = TypeVar("Part", bound=Callable[..., Any])

# A name, "file.py:name", the part itself, or {"name": any of those, **parameters}.
Spec = str | Mapping[str, Any] | Callable[..., Any]

USER_MODULE = "owpuw_user_"  # the module of a "file.py:name" is called this, and a hash of its text


class Registry(Mapping[str, Any]):
    """The known parts of one kind, by name."""

    def __init__(self, kind: str, parts: Mapping[str, Any] | None = None) -> None:
        self.kind = kind
        self._parts = dict(parts or {})

    def __getitem__(self, name: str) -> Any:
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def register(self, name: str) -> Callable[[Part], Part]:
        """Return a decorator that gives a part this name.

        A part may replace only its own earlier definition, as when a notebook cell runs again.
        """

        def add(part: Part) -> Part:
            if name in self._parts and _origin(self._parts[name]) != _origin(part):
                raise InputError(f"the {self.kind} name {name!r} is taken: choose another")
            self._parts[name] = part
            return part

        return add

    def find(self, name: Any) -> Any:
        """Return the part that has this name, or that "file.py:name" defines."""
        if callable(name):
            return name
        if isinstance(name, str) and name not in self._parts and ".py:" in name:
            return load_from_file(name)
        return self._parts[check_choice(self.kind, name, self._parts)]

    def resolve(self, spec: Spec) -> tuple[Any, dict[str, Any]]:
        """Return the part that `spec` names, and the parameters that it sets."""
        if not isinstance(spec, Mapping):
            return self.find(spec), {}
        parameters = dict(spec)
        if "name" not in parameters:
            raise InputError(f"the {self.kind} {parameters!r} needs a 'name': {', '.join(self)}")
        return self.find(parameters.pop("name")), parameters


def check_parameters(
    owner: str, function: Callable[..., Any], given: Mapping[str, Any], skip: int
) -> None:
    """Refuse parameters that `function` does not take after its first `skip`, or needs."""
    declared = list(inspect.signature(function).parameters.values())[skip:]
    named = [p for p in declared if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    names = [p.name for p in named]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in declared)
    for name in given:
        if name not in names and not takes_any:
            known = f"its parameters are {', '.join(names)}" if names else "it takes none"
            raise InputError(f"{owner} has no parameter {name!r}; {known}")
    for parameter in named:
        if parameter.default is parameter.empty and parameter.name not in given:
            raise InputError(f"{owner} needs the parameter {parameter.name!r}")


def load_from_file(reference: str) -> Any:
    """Run the Python file in "file.py:name" and return what it calls `name`."""
    file, _, name = reference.rpartition(":")
    path = Path(file).expanduser()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    module = _run_source(source, path)
    if not hasattr(module, name):
        raise InputError(f"{file} defines nothing called {name!r}")
    return getattr(module, name)


def _run_source(source: bytes, path: Path) -> ModuleType:
    # Named by content, so that an edited file runs afresh and an unchanged one runs once.
    module_name = USER_MODULE + hashlib.sha256(source).hexdigest()[:16]
    if module_name not in sys.modules:
        module = sys.modules[module_name] = ModuleType(module_name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[module_name]
            raise InputError(f"{path} failed to load: {type(error).__name__}: {error}") from error
    return sys.modules[module_name]


def _origin(part: Any) -> tuple[Any, Any]:
    return getattr(part, "__module__", None), getattr(part, "__qualname__", None)
