"""The public interface of whichever `vintages` is on the path, as plain data."""

import dataclasses
import enum
import inspect
import json
import typing
from importlib import import_module

import typer
from pydantic import BaseModel

import vintages
from vintages._archive import RunOutcome
from vintages._release.about import About
from vintages._replay.model_spec import SHIPPED
from vintages._replay.study import STUDIES, StudyFile
from vintages.cli import app
from vintages_pipeline.documents import shipped_names
from vintages_pipeline.recipes.recipe import PANELS, Recipe


def describe():
    classes = {name: getattr(vintages.models, name) for name in vintages.models.__all__}
    classes |= {name: getattr(vintages, name) for name in vintages.__all__ if name != "models"}
    models = {name: model_class(name) for name in SHIPPED}
    documents = {"study": StudyFile, "panel": Recipe, "about": About}
    root = typer.main.get_command(app)
    found = {
        "names": {
            "vintages": sorted(vintages.__all__),
            "vintages.models": sorted(vintages.models.__all__),
            "studies": shipped_names(STUDIES),
            "panels": shipped_names(PANELS),
            **{f"members of {name}": _members(kind) for name, kind in classes.items()},
            **{f"bases of {name}": _bases(kind) for name, kind in classes.items()},
        },
        "run_outcome": RunOutcome._fields,
        "functions": {
            f"{name}.{method}": arguments_of(function)
            for name, kind in classes.items()
            for method, function in _functions(kind).items()
        },
        "settings": {name: keys_of(kind) for name, kind in models.items()},
        "defaults": {name: _defaults(kind) for name, kind in models.items()},
        "documents": {name: keys_of(kind) for name, kind in documents.items()},
        "commands": {"": _options(root)} | {n: _options(c) for n, c in root.commands.items()},
    }
    return json.loads(json.dumps(found))


def model_class(name):
    module, _, kind = SHIPPED[name].partition(":")
    return getattr(import_module(module), kind)


def arguments_of(function):
    """In order. A required argument has no `default`."""
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def keys_of(kind, prefix=""):
    """The keys of a pydantic class and of the tables inside it, by dotted name."""
    found = {}
    for name, field in kind.model_fields.items():
        key = prefix + (field.alias or name)
        found[key] = {"required": field.is_required(), "choices": _choices(field.annotation)}
        for each in _types_in(field.annotation):
            if inspect.isclass(each) and issubclass(each, BaseModel):
                found |= keys_of(each, f"{key}.")
    return found


def _choices(annotation):
    """Empty where the values are not from a fixed list."""
    found = []
    for each in _types_in(annotation):
        if typing.get_origin(each) is typing.Literal:
            found += typing.get_args(each)
        elif isinstance(each, enum.EnumType):
            found += [member.value for member in each]
    return found


def _types_in(annotation):
    yield annotation
    for inner in typing.get_args(annotation):
        yield from _types_in(inner)


def _defaults(kind):
    fields = kind.model_fields.items()
    return {n: f.get_default(call_default_factory=True) for n, f in fields if not f.is_required()}


def _own_attributes(kind):
    """Less what comes from Python and from libraries."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("vintages")]
    return {name: value for base in ours[::-1] for name, value in vars(base).items()}


def _members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*_own_attributes(kind), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _bases(kind):
    """Those that an `except` or a warning filter can name."""
    public = {*vintages.__all__, *vintages.models.__all__}
    return [b.__name__ for b in kind.__mro__ if b.__module__ == "builtins" or b.__name__ in public]


def _functions(kind):
    return {
        name: value
        for name, value in _own_attributes(kind).items()
        if inspect.isfunction(value) and (name == "__init__" or name in _members(kind))
    }


def _options(command):
    """Arguments by position, and options by each of their flags."""
    found, position, hints = {}, 0, typing.get_type_hints(command.callback)
    for each in command.params:
        about = {
            "required": each.required,
            "values": 0 if getattr(each, "is_flag", False) else each.nargs,
            "repeats": bool(each.multiple),
            "choices": _choices(hints[each.name]),
            "default": repr(each.default),
        }
        if each.param_type_name == "argument":
            position += 1
            found[f"argument {position}"] = about
        else:
            found |= dict.fromkeys([*each.opts, *each.secondary_opts], about)
    return found
