"""Describes the public surface as plain data. ``python -m tests.released.surface`` prints it.

At a release, its output replaces surface.json, once the tests pass against the old file.
"""

import argparse
import contextlib
import inspect
import json
from unittest import mock

import pefp
from pefp.cli import main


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
        names[name] = parameters(value) if callable(value) and not is_error else None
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
            for name in action.option_strings or [f"#{positions.index(action)}"]:
                words = action.nargs if action.nargs == 0 else 1
                described[f"pefp {command} {name}"] = [words, sorted(action.choices or [])]
    return described


if __name__ == "__main__":
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for title, entries in (("python", python_names()), ("flags", flags()))
    )
    print("{" + ",\n".join(sections) + "}")
