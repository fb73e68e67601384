"""Whatever could be written against a recorded commit can still be. Additions are free."""

import copy

import pytest
from pydantic import TypeAdapter

from promises.interface import describe, model_class

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(scope="module")
def present():
    return describe()


def broken_names(before, after):
    return [f"{name} is gone" for name in before if name not in after]


def broken_arguments(before, after):
    places = {each["name"]: (place, each) for place, each in enumerate(after)}
    found = broken_names([each["name"] for each in before], places)
    for place, old in enumerate(before):
        new_place, new = places.pop(old["name"], (place, old))
        if old["kind"] in _POSITIONAL and new_place != place:
            found.append(f"{old['name']} has moved")
        if not old.items() <= new.items():
            found.append(f"{old['name']} has another kind or default")
    added = [new for _, new in places.values() if not new["kind"].startswith("VAR_")]
    return found + [f"{new['name']} is now required" for new in added if "default" not in new]


def broken_keys(before, after):
    """For settings, TOML keys, and a command's arguments and flags."""
    found = broken_names(before, after)
    for name, new in after.items():
        old, table = before.get(name, {}), name.rpartition(".")[0]
        if new["required"] and not old.get("required") and (not table or table in before):
            found.append(f"{name} is now required")
        if old.get("default") not in (None, "None", new.get("default")):
            found.append(f"{name} has another default")
        if old.get("choices") and new["choices"] and not {*new["choices"]} >= {*old["choices"]}:
            found.append(f"{name} has lost a choice")
        if old and any(old.get(fact) != new.get(fact) for fact in ("values", "repeats")):
            found.append(f"{name} takes another number of values")
    return found


CHECKS = {
    "names": broken_names,
    "functions": broken_arguments,
    "settings": broken_keys,
    "documents": broken_keys,
    "commands": broken_keys,
}


def broken(section, promised, present):
    before, after = promised[section], present[section]
    return broken_names(before, after) + [
        f"{name}: {fault}"
        for name in before
        if name in after
        for fault in CHECKS[section](before[name], after[name])
    ]


@pytest.mark.parametrize("section", CHECKS)
def test_nothing_promised_has_gone_or_changed(promised, present, section):
    assert promised[section]
    assert broken(section, promised, present) == []


def test_the_outcome_of_run_unpacks_as_it_did(promised, present):
    assert present["run_outcome"] == promised["run_outcome"]


def test_a_models_former_defaults_can_still_be_asked_for(promised):
    """A default may improve, but a study that spells out the old one must keep it."""
    for name, defaults in promised["defaults"].items():
        for key, value in defaults.items():
            setting = TypeAdapter(model_class(name).model_fields[key].rebuild_annotation())
            assert setting.dump_python(setting.validate_python(value), mode="json") == value


@pytest.mark.parametrize(
    ("section", "name", "change", "fault"),
    [
        ("names", "vintages", lambda names: names.remove("Archive"), "Archive is gone"),
        ("functions", "Archive.explain", lambda given: given.insert(2, given.pop(3)), "has moved"),
        ("functions", "Archive.list", lambda given: given[1].update(kind="KEYWORD_ONLY"), "kind"),
        ("functions", "Archive.get", lambda given: given[-1].update(default="1"), "default"),
        ("settings", "long-run-growth", lambda keys: keys.pop("extend"), "extend is gone"),
        ("documents", "study", lambda keys: keys["every"]["choices"].pop(), "lost a choice"),
        ("commands", "run", lambda flags: flags["--out"].update(required=True), "now required"),
        ("commands", "run", lambda flags: flags["--set"].update(repeats=False), "number of values"),
    ],
)
def test_the_checks_notice_a_broken_promise(promised, section, name, change, fault):
    changed = copy.deepcopy(promised)
    change(changed[section][name])
    assert fault in " ".join(broken(section, promised, changed))
