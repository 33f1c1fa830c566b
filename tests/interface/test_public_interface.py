"""What is released must keep working, so every public name and signature is on record."""

import dataclasses
import enum
import importlib
import inspect
import pickle
from pathlib import Path

import pytest

import ravine as rv

MODULES = [
    "ravine",
    *(
        f"ravine.{name}"
        for name in ["kernels", "linalg", "methods", "plot", "problems", "reference"]
    ),
]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
}


def signature(member):
    """Without the annotations, which may be refined."""
    found = inspect.signature(member)
    plain = [
        parameter.replace(annotation=parameter.empty) for parameter in found.parameters.values()
    ]
    return str(found.replace(parameters=plain, return_annotation=found.empty))


def describe(name, member):
    if inspect.isclass(member) and issubclass(member, enum.Enum):
        yield from (f"{name}.{entry.name}" for entry in member)
        return
    yield name + signature(member) if callable(member) else name
    if inspect.isclass(member):
        fields = dataclasses.fields(member) if dataclasses.is_dataclass(member) else []
        ours = [base for base in member.__mro__ if base.__module__.startswith("ravine")]
        own = {key: value for base in ours for key, value in vars(base).items()}
        for key in sorted(own.keys() - {field.name for field in fields}):
            if key[0] != "_":
                yield f"{name}.{key}" + (
                    signature(own[key]) if inspect.isfunction(own[key]) else ""
                )


def interface():
    return [line for name in sorted(PUBLIC) for line in describe(name, PUBLIC[name])]


def test_interface_is_the_one_on_record():
    """Add a line for a new name. An existing line may only gain optional arguments."""
    recorded = (Path(__file__).parents[1] / "public_interface.txt").read_text(encoding="utf-8")
    assert interface() == recorded.splitlines()


def test_every_public_name_has_a_docstring_of_its_own():
    members = {name: member for name, member in PUBLIC.items() if callable(member)}
    generated = [
        name
        for name, member in members.items()
        if (member.__doc__ or f"{member.__name__}(").startswith(f"{member.__name__}(")
    ]
    assert generated == []


@pytest.mark.parametrize("name", sorted(set(rv.methods.__all__) - {"Method"}))
def test_methods_are_frozen_and_pickle(name):
    kind = getattr(rv.methods, name)
    method = kind(f_star=1) if name in ("Amsg2p", "Polyak") else kind()
    assert pickle.loads(pickle.dumps(method)) == method
    with pytest.raises(dataclasses.FrozenInstanceError):
        method.anything = 1
