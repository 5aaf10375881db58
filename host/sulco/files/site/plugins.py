"""Loads an owner's Python file, which registers drivers or strategies as it runs."""

import builtins
import itertools
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import decode_source, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from sulco.control.strategies import forget_strategy, strategy_names
from sulco.devices.registry import driver_names, forget_driver
from sulco.files.text import InputError


@dataclass
class _File:
    module: ModuleType
    source: str = ""
    siblings: dict[str, "_File"] = field(default_factory=dict)  # those that it has imported, by file name


_loaded: dict[Path, _File] = {}
_numbers = itertools.count()


@contextmanager
def plugins_on_trial() -> Iterator[None]:
    """After an error, those loaded meanwhile are forgotten, so that a mended file or a kept copy can be loaded."""
    paths, drivers, strategies = set(_loaded), set(driver_names()), set(strategy_names())
    try:
        yield
    except BaseException:
        for path in _loaded.keys() - paths:
            del _loaded[path]
        for name in set(driver_names()) - drivers:
            forget_driver(name)
        for name in set(strategy_names()) - strategies:
            forget_strategy(name)
        raise


def load_plugin(path: Path, copies: Mapping[str, str] | None = None) -> dict[str, str]:
    """Returns the source that ran, by file name: its own, and that of each file beside it that it imported.

    `copies` stand for the files of those names. Each file runs once in a process, so a change to it needs a restart.
    Raises InputError with the line.
    """
    sources, waiting = {}, [(path.name, _load(path, copies or {}))]
    while waiting:
        name, file = waiting.pop()
        if name not in sources:  # files may import each other
            sources[name] = file.source
            waiting += file.siblings.items()
    return sources


def _load(path: Path, copies: Mapping[str, str]) -> _File:
    whole_path = path.resolve()
    if whole_path in _loaded:
        return _loaded[whole_path]
    spec = spec_from_file_location(f"sulco_plugin_{next(_numbers)}", whole_path)
    if not (spec and (path.name in copies or path.is_file())):
        raise InputError(path, "is named as a plug-in, and there is no such Python file")
    file = _loaded[whole_path] = _File(module_from_spec(spec))
    sys.modules[spec.name] = file.module
    vars(file.module)["__builtins__"] = vars(builtins) | {"__import__": _importer(path, file, copies)}
    try:
        _run(path, file, copies.get(path.name))
    except BaseException:
        del _loaded[whole_path]
        raise
    return file


def _run(path: Path, file: _File, copy: str | None) -> None:
    origin = str(path.resolve())
    try:
        file.source = decode_source(path.read_bytes()) if copy is None else copy
        exec(compile(file.source, origin, "exec"), vars(file.module))
    except InputError:  # it names a file already, such as one that this imports
        raise
    except SyntaxError as cause:
        raise InputError(path, f"is not valid Python: {cause.msg}", cause.lineno) from cause
    except (Exception, SystemExit) as cause:
        own = [frame.lineno for frame in traceback.extract_tb(cause.__traceback__) if frame.filename == origin]
        raise InputError(path, f"failed as it was loaded: {cause!r}", own[-1] if own else None) from cause


def _importer(path: Path, file: _File, copies: Mapping[str, str]) -> Callable[..., ModuleType]:
    """An `import` for this file alone, which looks beside it first.

    With its folder on `sys.path`, an owner's files could take the place of Sulco's own imports or another plug-in's,
    and would not be in the copy that a stop relies on.
    """

    def import_module(name: str, *details: Any, **named_details: Any) -> ModuleType:
        sibling = path.parent / f"{name}.py"
        if name.isidentifier() and sibling != path and (sibling.name in copies or sibling.is_file()):
            file.siblings[sibling.name] = _load(sibling, copies)
            return file.siblings[sibling.name].module
        return builtins.__import__(name, *details, **named_details)

    return import_module
