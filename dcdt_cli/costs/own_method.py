"""A user's function as a method. It takes an image and returns the costs of its first plane."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from types import ModuleType
from typing import Any

import numpy as np

from dcdt_cli.coding.distortion import WET, Costs
from dcdt_cli.costs import custom, exponents
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.support import scoped
from dcdt_cli.support.errors import DcdtError, UsageError

Function = Callable[..., Any]


@dataclass(frozen=True)
class OwnMethod:
    """A function, or where to find it: "package.module:function" or "file.py:function"."""

    source: Function | str

    @property
    def name(self) -> str:
        """What reports call it."""
        if isinstance(self.source, str):
            return self.source
        return str(getattr(self._unwrapped, "__name__", type(self._unwrapped).__name__))

    @property
    def function(self) -> Function:
        """The function, imported if need be. Raises UsageError if that fails."""
        if not isinstance(self.source, str):
            return self.source
        return _imported(self.source, self._folder)

    @property
    def exponent_rules(self) -> dict[str, exponents.Rule]:
        """The default exponent is that of the function's parameter `exponent`, or else 1."""
        default = getattr(self._parameters.get("exponent"), "default", None)
        value = float(default) if isinstance(default, int | float) else 1.0
        return {"default": exponents.between(value, value)}

    def costs(self, image: Image, payload: float, exponent: float) -> Costs:
        """Call the function. If it takes no `exponent`, its costs are raised to that power."""
        offered = {"payload": payload, "exponent": exponent}
        arguments = {name: value for name, value in offered.items() if name in self._parameters}
        try:
            with scoped.importing_from(self._folder):
                returned = self.function(image, **arguments)
        except DcdtError:
            raise
        except Exception as error:
            raise DcdtError(f"the method {self.name} failed: {_described(error)}") from error
        costs = custom.ready(returned, planes_of(image)[0])
        if "exponent" in arguments or exponent == 1:
            return costs
        return Costs(*(_raised(rho, exponent) for rho in costs))

    def source_files(self) -> list[str]:
        """The file that defines it, and those of the user's own modules that this one imports."""
        found: dict[str, None] = {}
        own = self._unwrapped if inspect.isroutine(self._unwrapped) else type(self._unwrapped)
        waiting = [inspect.getmodule(own)]
        while waiting:
            module = waiting.pop()
            path = getattr(module, "__file__", None)
            if (
                not path
                or path in found
                or not os.path.isfile(path)
                or (found and _is_library(path))
            ):
                continue
            found[path] = None
            for value in list(vars(module).values()):
                if isinstance(value, ModuleType | type) or inspect.isfunction(value):
                    waiting.append(inspect.getmodule(value))
        return sorted(found)

    @property
    def _folder(self) -> str | None:
        """Where a named function's own imports are looked for, after Python's usual places."""
        if not isinstance(self.source, str):
            return None
        where = self.source.rpartition(":")[0]
        return os.path.dirname(os.path.abspath(where)) if where.endswith(".py") else os.getcwd()

    @property
    def _unwrapped(self) -> Function:
        function = self.function
        while isinstance(function, partial):
            function = function.func
        return function

    @property
    def _parameters(self) -> dict[str, inspect.Parameter]:
        try:
            return dict(inspect.signature(self.function).parameters)
        except (TypeError, ValueError):  # A compiled function may not say what it takes.
            return {}


@cache
def _imported(reference: str, folder: str | None) -> Function:
    where, _, name = reference.rpartition(":")
    try:
        with scoped.importing_from(folder):
            module = _module_at(where) if where.endswith(".py") else importlib.import_module(where)
    except Exception as error:
        raise UsageError(f"can't load the method {reference}: {_described(error)}") from error
    function = getattr(module, name, None)
    if not callable(function):
        raise UsageError(f"{where} has no function {name!r}")
    found: Function = function
    return found


def _module_at(path: str) -> ModuleType:
    path = os.path.abspath(path)
    # The file is compiled afresh, since cached bytecode can miss an edit made within a second.
    with open(path, "rb") as file:
        code = compile(file.read(), path, "exec")
    module = ModuleType(f"_dcdt_method_{os.path.basename(path)[:-3]}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    exec(code, vars(module))
    return module


def _is_library(path: str) -> bool:
    homes = (sys.prefix, sys.base_prefix, os.path.dirname(os.path.dirname(__file__)))
    return "site-packages" in path or path.startswith(tuple(home + os.sep for home in homes))


def _described(error: Exception) -> str:
    """The error, and the last line of the user's own code that it came through."""
    import traceback

    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if os.path.isfile(f.filename) and not _is_library(f.filename)]
    where = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{where}"


def _raised(rho: Any, exponent: float) -> Any:
    powers = np.clip(rho.astype(np.float64) ** exponent, custom.CHEAPEST, WET)
    return np.where(rho < WET, powers, WET).astype(np.float32)
