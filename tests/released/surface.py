"""Describes what the manual shows of the Python names and the flags, as plain data.

``python -m tests.released.surface`` writes that to surface.json. It refuses to record a break that
the changelog's first section does not name.
"""

import argparse
import contextlib
import inspect
import json
import re
import sys
from pathlib import Path
from unittest import mock

import pefp
from pefp.cli import main
from tests.support import ROOT

RECORD = Path(__file__).with_name("surface.json")
MANUAL = "\n".join(page.read_text() for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")))


def parameters(function):
    """Each parameter as [name, kind, default]; None for a compiled function that hides them."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def python_names():
    graph = pefp.Graph.from_edges([(0, 1)])
    instances = {
        pefp.PathFrequencies: graph.path_frequencies(0, 1, 1),
        pefp.CountEstimate: graph.estimate_count(0, 1, 1),
    }
    public = {name: getattr(pefp, name) for name in pefp.__all__}
    public["Graph.nodes"] = type(graph.nodes)
    names = {}
    for name, value in public.items():
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        is_called = callable(value) and (f"pefp.{name}(" in MANUAL or name.endswith("Backend"))
        names[name] = parameters(value) if is_called or inspect.isfunction(value) else None
        if is_error:
            names |= {f"{name} is a {base.__name__}": None for base in value.__mro__[1:-2]}
        elif inspect.isclass(value):
            for member in dir(instances.get(value, value)):
                if not member.startswith("_"):
                    found = getattr(value, member, None)
                    names[f"{name}.{member}"] = parameters(found) if callable(found) else None
    return names


def parser_of(*words):
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown:
        with contextlib.suppress(SystemExit):
            main([*words, "--help"])
        return shown.call_args.args[0]


def flags():
    """For each command's flags and positions: how many words it takes, and its choices."""
    top = parser_of()
    commands = next(action.choices for action in top._actions if action.choices)
    described = {}
    for command in ["", *commands]:
        actions = (parser_of(command) if command else top)._actions
        positions = [action for action in actions if not action.option_strings]
        for action in actions:
            assert action.help is not argparse.SUPPRESS, f"{action.dest} is hidden from the help"
            for name in action.option_strings or [f"#{positions.index(action)}"]:
                words = action.nargs if action.nargs == 0 else 1
                described[f"pefp {command} {name}"] = [words, sorted(action.choices or [])]
    return described


def broken_calls(old, new):
    """The ways in which a call that fitted the old parameters may no longer fit the new."""
    by_position = [p for p in old if "POSITIONAL" in p[1]]
    faults = [f"{p[0]} moved" for p, q in zip(by_position, new, strict=False) if p[0] != q[0]]
    takes_any = any(kind == "VAR_KEYWORD" for _, kind, _ in new)
    now = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        if name not in now:
            faults += [f"{name} is gone"] * (not takes_any)
        elif now[name][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
            faults.append(f"{name} changed its kind")
        elif default is not None and now[name][1] != default:
            faults.append(f"{name} changed its default")
    added = [p for p in new if p[0] not in [q[0] for q in old] and not p[1].startswith("VAR")]
    return faults + [f"{name} is required" for name, _, default in added if default is None]


def breaks(old, new):
    """For each name or flag that a program written for the `old` surface could miss: why."""
    found = {name: ["it is gone"] for part in old for name in old[part].keys() - new[part].keys()}
    for name, before in old["python"].items():
        if before and new["python"].get(name) is not None:
            found[name] = broken_calls(before, new["python"][name])
    for name, (words, choices) in old["flags"].items():
        if name in new["flags"]:
            now_words, now_choices = new["flags"][name]
            found[name] = [f"{choice} is gone" for choice in choices if choice not in now_choices]
            found[name] += ["it takes other words"] * (words != now_words)
    return {name: faults for name, faults in found.items() if faults}


def unannounced(old, new, changelog):
    """The breaks whose name the changelog's first section does not have, in backticks."""
    section = changelog.split("\n## ")[1]

    def is_named(name):
        last = name.rpartition(" " if name.startswith("pefp ") else ".")[2]
        return re.search(rf"`[^`]*(?<![\w-]){re.escape(last)}(?![\w-])[^`]*`", section)

    return {name: faults for name, faults in breaks(old, new).items() if not is_named(name)}


def today():
    return {"python": python_names(), "flags": flags()}


if __name__ == "__main__":
    surface, changelog = today(), (ROOT / "CHANGELOG.md").read_text()
    if missing := unannounced(json.loads(RECORD.read_text()), surface, changelog):
        sys.exit(f"Give the upgrade step for these in CHANGELOG.md first: {missing}")
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for title, entries in surface.items()
    )
    RECORD.write_text("{" + ",\n".join(sections) + "}\n")
