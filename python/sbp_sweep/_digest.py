"""A hash of a function with all the functions and values that it uses.

The bytes of a pickle would not do: they hold the names of a notebook's cells, line numbers, random ids of classes and
the order of sets, which all change with a restart. What a worker imports counts by its name, as the program follows its
file.
"""

from __future__ import annotations

import copyreg
import dis
import enum
import functools
import hashlib
import sys
import types
from collections.abc import Iterable, Iterator
from typing import Any

CODE_PARTS = (
    "co_code co_consts co_names co_varnames co_freevars co_cellvars co_argcount co_posonlyargcount "
    "co_kwonlyargcount co_flags co_exceptiontable"
).split()
# These attributes of a class say where it stands, or are made by Python itself.
CLASS_BOOKKEEPING = set(
    "__dict__ __weakref__ __doc__ __module__ __firstlineno__ __slotnames__ __dataclass_fields__ __dataclass_params__ "
    "__annotations__ __annotate_func__ __annotations_cache__ __orig_bases__ __parameters__ _abc_impl".split()
)
PLAIN_TYPES = (type(None), bool, int, float, complex, str, type(Ellipsis), type(NotImplemented))
DESCRIPTOR_TYPES = (types.MemberDescriptorType, types.GetSetDescriptorType)


def is_cache(value: object) -> bool:
    return isinstance(value, type(functools.lru_cache(len)))


def global_names(code: types.CodeType) -> set[str]:
    instructions = dis.get_instructions(code)
    names = {instruction.argval for instruction in instructions if instruction.opname.endswith(("_GLOBAL", "_NAME"))}
    inner = (global_names(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return names.union(*inner)


def cell_values(function: types.FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:
            yield "an empty cell"


class Digest:
    def __init__(self) -> None:
        # By the ids of the values that are being hashed, how deep each lies.
        self.open: dict[int, int] = {}
        # By their ids, the finished values with their hashes. They are kept so that no id is used again.
        self.known: dict[int, tuple[object, bytes]] = {}
        #: For each module that a worker imports, the names in it that the function may use.
        self.imported_names: dict[types.ModuleType, set[str]] = {}

    def is_imported(self, value: Any) -> bool:  # noqa: ANN401
        """Whether a worker finds this function or class by its name."""
        import cloudpickle

        name = getattr(value, "__module__", None) or ""
        by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        if any(name == module or name.startswith(module + ".") for module in by_value):
            return False
        found: object = sys.modules.get(name)
        for part in getattr(value, "__qualname__", "").split("."):
            found = getattr(found, part, None)
        return found is value

    def of(self, value: object) -> bytes:
        if type(value) in PLAIN_TYPES or type(value) is bytes:
            return hashed([type(value).__name__.encode(), value if type(value) is bytes else ascii(value).encode()])
        if id(value) in self.open:
            return hashed([b"cycle", b"%d" % self.open[id(value)]])
        if id(value) not in self.known:
            self.open[id(value)] = len(self.open)
            parts = [self.of(part) for part in self.parts(value)]
            del self.open[id(value)]
            self.known[id(value)] = value, hashed(parts)
        return self.known[id(value)][1]

    def parts(self, value: Any) -> Iterable[object]:  # noqa: ANN401
        kind = type(value)
        if kind in (tuple, list):
            return [kind.__name__, *value]
        if kind in (set, frozenset):
            return [kind.__name__, *sorted(self.apart().of(member) for member in value)]
        if kind in (dict, types.MappingProxyType):
            return ["dict", *(part for item in value.items() for part in item)]
        if isinstance(value, types.ModuleType):
            return self.module_parts(value)
        if isinstance(value, types.CodeType):
            return [getattr(value, part, None) for part in CODE_PARTS]
        if isinstance(value, (type, types.FunctionType)) or is_cache(value):
            return self.definition_parts(value)
        if isinstance(value, (staticmethod, classmethod)):
            return [kind.__name__, value.__func__]
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset, value.fdel]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, DESCRIPTOR_TYPES):
            return [value.__name__]
        if isinstance(value, enum.Enum):
            return [kind, value.name, value.value]
        if callable(value) and hasattr(value, "py_func"):
            # Numba's pickle holds a random id.
            signatures = [] if getattr(value, "_can_compile", True) else value.signatures
            options = sorted(getattr(value, "targetoptions", {}).items())
            return [kind, value.py_func, repr([options, signatures, getattr(value, "locals", None)])]
        reduce = copyreg.dispatch_table.get(kind)
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [getattr(value, "__module__", None), reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def apart(self) -> Digest:
        """For a member of a set, whose hash must not depend on the members that came before it."""
        other = Digest()
        other.open, other.imported_names = self.open, self.imported_names
        return other

    def module_parts(self, module: types.ModuleType) -> list[object]:
        import cloudpickle

        if module.__name__ in cloudpickle.list_registry_pickle_by_value() or module.__name__ not in sys.modules:
            return [{name: value for name, value in vars(module).items() if not name.startswith("__")}]
        return ["module", module.__name__]

    def definition_parts(self, value: Any) -> list[object]:  # noqa: ANN401
        is_built_in_class = isinstance(value, type) and value.__module__ == "builtins"
        if is_built_in_class or self.is_imported(value):
            if isinstance(value, types.FunctionType):
                self.note_imported(value)
            return ["imported", value.__module__, value.__qualname__]
        if is_cache(value):
            return ["cached", value.__wrapped__]
        if isinstance(value, type):
            attributes = {name: part for name, part in sorted(vars(value).items()) if name not in CLASS_BOOKKEEPING}
            return [value.__name__, type(value), value.__bases__, attributes]
        names = sorted(global_names(value.__code__) & value.__globals__.keys())
        used = {name: value.__globals__[name] for name in names}
        for module in used.values():
            if isinstance(module, types.ModuleType) and is_users(module):
                self.note_module(module, set(value.__code__.co_names))
        attributes = {name: part for name, part in vars(value).items() if name != "__wrapped__"}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, list(cell_values(value)), used, attributes]

    def note_imported(self, function: types.FunctionType) -> None:
        module = sys.modules[function.__module__]
        if is_users(module):
            self.note_module(module, global_names(function.__code__))

    def note_module(self, module: types.ModuleType, names: set[str]) -> None:
        known = self.imported_names.setdefault(module, set())
        new = names - known
        known |= new
        for name in new:
            used = vars(module).get(name)
            if isinstance(used, types.FunctionType) and self.is_imported(used):
                self.note_imported(used)


def is_users(module: types.ModuleType) -> bool:
    file = vars(module).get("__file__") or sys.prefix
    return not file.startswith((sys.prefix, sys.base_prefix)) and "site-packages" not in file


def hashed(parts: list[bytes]) -> bytes:
    digest = hashlib.blake2b(digest_size=16)
    for part in parts:
        digest.update(b"%d:" % len(part))
        digest.update(part)
    return digest.digest()
