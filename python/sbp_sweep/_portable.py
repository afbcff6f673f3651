"""Handing a function of this process to the workers."""

from __future__ import annotations

import ast
import functools
import io
import os
import pickle
import re
import sys
import types
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._binary import Error
from ._digest import Digest, is_cache

# The program takes the name of such a file for the function's fingerprint.
EXTENSION = ".sbp-function"


def name_of(function: object) -> str:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return re.sub(r"\W", "", name) or "study"


def can_be_imported(module: types.ModuleType) -> bool:
    """Whether a new process with this `sys.path` would find the module by its name. Under pytest it may not."""
    if getattr(module, "__file__", None) is None:
        return False
    top = module.__name__.partition(".")[0]
    finders = [finder for finder in sys.meta_path if "pytest" not in type(finder).__module__]
    specs = (finder.find_spec(top, None) for finder in finders if hasattr(finder, "find_spec"))
    spec = next(filter(None, specs), None)
    if spec is None:
        return False
    places = spec.submodule_search_locations or [str(spec.origin)]
    return any(os.path.realpath(str(module.__file__)).startswith(os.path.realpath(str(place))) for place in places)


@contextmanager
def own_module_by_value(function: object) -> Iterator[None]:
    import cloudpickle

    module = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    registered = cloudpickle.list_registry_pickle_by_value()
    is_own = module is not None and module.__name__ not in {"__main__", "builtins", *registered}
    if module is None or not is_own or can_be_imported(module):
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def with_cache(function: Callable[..., object], options: dict[str, Any]) -> object:
    return functools.lru_cache(**options)(function)


def pickled(function: object, digest: Digest) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:  # noqa: ANN401
            # Such a wrapper would be looked for by its name, which a worker's main module lacks.
            if is_cache(value) and not digest.is_imported(value):
                options = getattr(value, "cache_parameters", lambda: {"maxsize": value.cache_info().maxsize})()
                return with_cache, (value.__wrapped__, options)
            return super().reducer_override(value)

    buffer = io.BytesIO()
    try:
        Pickler(buffer).dump(function)
    except Exception as error:
        problem = f"`{name_of(function)}` cannot be sent to the workers: {error}"
        raise Error(f"{problem}; make that object within the function, or put the function into a module") from error
    return buffer.getvalue()


def changed_constants(module: types.ModuleType, names: set[str]) -> Iterator[str]:
    """A warning for each of these names that has another value here than the module's file gives it."""
    try:
        statements = ast.parse(Path(str(module.__file__)).read_bytes()).body
    except (OSError, SyntaxError, ValueError):
        return
    stores = [node.id for statement in statements for node in ast.walk(statement) if is_store(node)]  # type: ignore[attr-defined]
    for statement in statements:
        if not isinstance(statement, (ast.Assign, ast.AnnAssign)) or statement.value is None:
            continue
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        name = getattr(target, "id", "")
        try:
            written = ast.literal_eval(statement.value)
        except ValueError:
            continue
        present = getattr(module, name, written)
        is_plain = isinstance(written, (int, float, str, tuple)) and isinstance(present, (int, float, str, tuple))
        if name in names and stores.count(name) == 1 and is_plain and present != written:
            yield (
                f"`{module.__name__}.{name}` is {present!r} here, but the workers import the file, where it is "
                f"{written!r}; make it a parameter, or reload the module"
            )


def is_store(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)


def save(function: Callable[..., object], folder: Path) -> tuple[Path, list[str]]:
    """Write the function into a file whose name changes whenever its results may. Returns that, and the warnings."""
    doubts = []
    with own_module_by_value(function):
        digest = Digest()
        content = pickled(function, digest)
        try:
            name = digest.of(function).hex()
        except Exception as error:
            name = uuid.uuid4().hex
            doubts.append(f"every job runs again, as it cannot be told whether the function has changed: {error!r}")
    for module, names in digest.imported_names.items():
        doubts += changed_constants(module, names)
    path = folder / (name + EXTENSION)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{uuid.uuid4().hex}")
        unfinished.write_bytes(pickle.dumps([os.path.abspath(entry) for entry in sys.path]) + content)
        unfinished.replace(path)
    except OSError as error:
        raise Error(f"cannot write {path}: {error.strerror}; choose another `out`") from error
    return path, doubts
