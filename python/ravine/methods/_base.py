"""What the methods share."""

from dataclasses import dataclass
from typing import ClassVar

from ravine import _core

_BY_NAME: dict[str, type["Method"]] = {}


@dataclass(frozen=True, kw_only=True)
class Method:
    """The base of all methods. A field that is left at None takes its default."""

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            _BY_NAME.setdefault(cls.name, cls)
            cls.__module__ = "ravine.methods"

    def __post_init__(self) -> None:
        _core.check_method(self)


def resolve(method: object) -> Method | None:
    """The method that a solver's argument stands for, and None for "auto"."""
    if isinstance(method, str):
        if method == "auto":
            return None
        if method in _BY_NAME:
            return _BY_NAME[method]()
        names = ", ".join(repr(name) for name in ["auto", *_BY_NAME])
        raise ValueError(f"method must be one of {names}, but it is {method!r}.")
    if not isinstance(method, Method):
        raise TypeError(
            "method must be a name or an instance of a class in ravine.methods, "
            f"such as 'ralg' or RAlgorithm(), but it is {method!r}."
        )
    return method
