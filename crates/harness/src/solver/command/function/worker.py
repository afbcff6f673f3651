"""Load a function once, and call it for one job after another. The manual describes the protocol."""

from __future__ import annotations

import array
import contextlib
import dataclasses
import faulthandler
import importlib
import importlib.util
import inspect
import numbers
import os
import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any, BinaryIO, Tuple  # noqa: UP035
from urllib.parse import unquote

Item = Tuple[str, str, str]  # noqa: UP006
MARK = "@sbp-sweep"
LOGS = {1: "stdout.log", 2: "stderr.log"}
ESCAPES = str.maketrans({"%": "%25", "\t": "%09", "\n": "%0A", "\r": "%0D"})
ARGUMENT_TYPES: dict[str, Callable[[str], object]] = {
    "integer": int,
    "real": float,
    "text": str,
    "boolean": lambda text: text == "true",
}
MOST_FRAMES = 4


class Refusal(Exception):
    """A fault that needs no traceback."""


def import_file(path: str) -> Any:  # noqa: ANN401
    """Import a file under its own name, so that its neighbours can import it too."""
    folder, file = os.path.split(path)
    sys.path.insert(1, folder)
    name = os.path.splitext(file)[0]
    if name in sys.modules:
        name += "_of_the_study"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None:
        raise Refusal(f"{file} cannot be imported; give a Python file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # A compiled copy counts as current for a second after an edit, so the source itself is run.
    with open(path, "rb") as source:
        code = compile(source.read(), path, "exec", dont_inherit=True)
    exec(code, module.__dict__)
    return module


def find_function(settings: dict[str, str]) -> Any:  # noqa: ANN401
    if "pickle" in settings:
        with open(settings["pickle"], "rb") as file:
            sys.path[1:] = pickle.load(file)
            return pickle.load(file)
    if "file" in settings:
        found = import_file(settings["file"])
    else:
        sys.path.insert(1, settings["experiment"])
        found = importlib.import_module(settings["module"])
    for name in settings["name"].split("."):
        if not hasattr(found, name):
            raise Refusal(f"`{found.__name__}` has no `{name}`; correct `function`")
        found = getattr(found, name)
    return found


def as_array(value: Any) -> tuple[str, bytes] | None:  # noqa: ANN401
    """The layout and the bytes of an array of real numbers."""
    if hasattr(value, "__array__"):
        import numpy

        values = numpy.asarray(value)
        if values.dtype.kind not in "fiu":
            return None
        kind = "f4" if values.dtype == numpy.float32 else "f8"
        values = numpy.ma.filled(value.astype(kind), numpy.nan) if numpy.ma.isMaskedArray(value) else values
        return " ".join(map(str, [kind, "C", *values.shape])), values.astype("<" + kind).tobytes()
    shape: list[int] = []
    flat = [value]
    while flat and all(isinstance(part, (list, tuple, array.array)) and len(part) == len(flat[0]) for part in flat):
        shape.append(len(flat[0]))
        flat = [element for part in flat for element in part]
    if not shape or not all(map(is_number, flat)):
        return None
    return " ".join(map(str, ["f8", "C", *shape])), array.array("d", flat).tobytes()


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def describe(name: str, value: Any, index: int) -> Item:  # noqa: ANN401
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = float("nan") if getattr(value, "mask", False) else value.item()
    if is_number(value):
        return "number", name, repr(float(value))
    found = as_array(value)
    if found is None:
        elements = f" of {value.dtype}" if hasattr(value, "dtype") else ""
        return "other", name, type(value).__name__ + elements
    with open(f"returned-{index}.bin", "wb") as file:
        file.write(found[1])
    return "array", name, found[0]


def results(returned: Any) -> list[Item]:  # noqa: ANN401
    if isinstance(returned, tuple) and hasattr(returned, "_fields"):
        returned = dict(zip(returned._fields, returned))
    elif dataclasses.is_dataclass(returned):
        returned = {field.name: getattr(returned, field.name) for field in dataclasses.fields(returned)}
    elif isinstance(returned, tuple):
        # Its parts have no names, and are hardly one field.
        return [("other", "", "tuple")]
    elif not isinstance(returned, Mapping):
        return [describe("", returned, 0)]
    for name in returned:
        if not isinstance(name, str) or not name:
            raise Refusal(f"the function returned a value under the key {name!r}; use a name")
    return [describe(name, value, index) for index, (name, value) in enumerate(returned.items())]


class Worker:
    def __init__(self) -> None:
        self.function: Callable[..., object] = print
        self.positional: list[inspect.Parameter] = []
        self.keywords: list[str] = []
        self.told_modules = set(sys.modules)
        self.home = ""
        self.own_logs: dict[int, int] = {}
        self.flush_c = flusher_of_c()

    def load(self, items: list[Item]) -> list[Item]:
        settings = {name: value for kind, name, value in items if kind == "setting"}
        offered = [name for kind, name, _ in items if kind == "offered"]
        self.home = sys.path[0] = settings["home"]
        os.chdir(self.home)
        self.own_logs = open_logs()
        redirect(self.own_logs)
        self.function = find_function(settings)
        if not callable(self.function):
            raise Refusal(f"`{settings.get('name')}` is no function; correct `function`")
        for parameter in inspect.signature(self.function).parameters.values():
            if parameter.kind == parameter.VAR_KEYWORD:
                self.keywords = [name for name in offered if all(name != own.name for own in self.positional)]
            elif parameter.kind == parameter.VAR_POSITIONAL:
                continue
            elif parameter.name not in offered and parameter.default is parameter.empty:
                raise Refusal(
                    f"the function needs `{parameter.name}`; add it to `grid` or `derived`, or give it a default"
                )
            elif parameter.kind == parameter.POSITIONAL_ONLY:
                self.positional.append(parameter)
            elif parameter.name in offered:
                self.keywords.append(parameter.name)
        return [("takes", name, "") for name in [*(own.name for own in self.positional), *self.keywords]]

    def call(self, items: list[Item]) -> list[Item]:
        (_, _, folder), *arguments = items
        values = {name: ARGUMENT_TYPES[kind](value) for kind, name, value in arguments}
        positional = [values.get(parameter.name, parameter.default) for parameter in self.positional]
        keywords = {name: values[name] for name in self.keywords}
        os.chdir(folder)
        logs = open_logs()
        redirect(logs)
        for log in logs.values():
            os.close(log)
        started = time.perf_counter()
        returned = self.function(*positional, **keywords)
        seconds = time.perf_counter() - started
        os.chdir(folder)
        return [*results(returned), ("seconds", "", repr(seconds))]

    def serve(self, request: str, items: list[Item]) -> list[Item]:
        try:
            reply = self.load(items) if request == "load" else self.call(items)
        except Refusal as refusal:
            reply = [("error", "", str(refusal))]
        except BaseException as error:
            reply = report(error)
        for stream in (sys.stdout, sys.stderr, sys.__stdout__):
            with contextlib.suppress(Exception):
                stream.flush()  # type: ignore[union-attr]
        self.flush_c()
        # The job's folder can then be removed.
        redirect(self.own_logs)
        os.chdir(self.home)
        return reply + list(self.new_imports())

    def new_imports(self) -> Iterator[Item]:
        if sys.modules.keys() <= self.told_modules:
            return
        for name in sys.modules.keys() - self.told_modules:
            self.told_modules.add(name)
            # Asking a lazy module for an attribute would load it.
            with contextlib.suppress(AttributeError, KeyError, TypeError):
                yield (
                    "imported",
                    "",
                    os.path.abspath(object.__getattribute__(sys.modules[name], "__dict__")["__file__"]),
                )


def report(error: BaseException) -> list[Item]:
    """Print the traceback without this file's frames. A module that failed to load is known only from those frames."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    frames = [frame for frame in frames if not frame.filename.startswith("<frozen")]
    last_lines = traceback.format_exception_only(type(error), error)
    cause = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    if cause is not None:
        traceback.print_exception(type(cause), cause, cause.__traceback__, file=sys.__stderr__)
    print(
        "Traceback (most recent call last):\n", *traceback.format_list(frames), *last_lines, sep="", file=sys.__stderr__
    )
    places = [(frame.filename, frame.lineno) for frame in reversed(frames)]
    if isinstance(error, SyntaxError) and error.filename:
        places.insert(0, (error.filename, error.lineno))
    summary = next((line for line in last_lines if not line.startswith(" ")), "").strip()
    calls = ", called from ".join(f"{os.path.basename(file)}:{line}" for file, line in places[:MOST_FRAMES])
    files = [("imported", "", os.path.abspath(file)) for file, _ in places if os.path.isfile(file)]
    return [("raised", summary, calls), *files]


def flusher_of_c() -> Callable[[], object]:
    """Compiled code has its own buffers, whose text would end up in the next job's log."""
    try:
        import ctypes

        flush = ctypes.CDLL(None).fflush
    except (ImportError, OSError, TypeError):
        return lambda: None
    return lambda: flush(None)


def open_logs() -> dict[int, int]:
    return {stream: os.open(name, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666) for stream, name in LOGS.items()}


def redirect(logs: dict[int, int]) -> None:
    for stream, log in logs.items():
        os.dup2(log, stream)


def send(replies: BinaryIO, items: list[Item]) -> None:
    fields = [MARK, *(field.translate(ESCAPES) for item in items for field in item)]
    replies.write(("\n" + "\t".join(fields) + "\n").encode("utf-8", "surrogateescape"))
    replies.flush()


def main() -> None:
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    sys.dont_write_bytecode = True
    faulthandler.enable()
    worker = Worker()
    process = os.getpid()
    for line in requests:
        request, *fields = map(unquote, line.decode("utf-8", "surrogateescape").rstrip("\n").split("\t"))
        if request:
            reply = worker.serve(request, list(zip(fields[::3], fields[1::3], fields[2::3])))
            if os.getpid() != process:
                # The function has forked, and its child has come back too.
                os._exit(0)
            send(replies, reply)


if __name__ == "__main__":
    main()
