"""Flags that name a column, or a value in one."""

import re
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def tables(run):
    Path("g.csv").write_text(
        "FROM,TO,DEPARTS,LANDS,FARE,KIND,OP,REF\n"
        "a,b,1,2,10,activates,add,r1\nb,a,3,4,10,inhibits,add,r2\n"
    )
    Path("n.csv").write_text("ID,SORT,MASS\na,gene,2\nb,drug,3\n")


@pytest.mark.parametrize("command", ["cycles", "watch"])
@pytest.mark.parametrize(
    ("condition", "slip", "nearest"),
    [
        ("KIND = activate", "activate", "activates"),
        ("KIND = INHIBITS", None, None),
        ("KIND = inh", "inh", "inhibits"),
        ("KIND != activate", "activate", "activates"),
        ("KIND in activates,inhibit", "inhibit", "inhibits"),
        ("KIND = activates", None, None),
        ("KIND not in binds,inhibits", None, None),
        ("FARE = 11", None, None),
    ],
)
def test_a_value_that_the_column_never_holds_gets_its_nearest(
    run, command, condition, slip, nearest
):
    result = run(f"{command} g.csv -k 2 --where '{condition}'")
    warning = (
        f"pefp: warning: --where names {slip!r}, which column 'KIND' never holds; "
        f"the nearest is {nearest!r}\n"
    )
    assert (result.status, result.err) == (0, warning if slip else "")


@pytest.mark.parametrize(
    "command",
    [
        "cycles g.csv -k 2 --source TO --target FROM --where 'FARE > 1'",
        "cycles g.csv -k 2 --time DEPARTS --arrival LANDS --amount FARE --ratio 1,1",
        "cycles g.csv -k 2 --weight FARE --max-weight 20 --edge-type KIND --pattern .+",
        "features g.csv -k 2 --time DEPARTS",
        "paths g.csv a b -k 2 --node-data n.csv --node-type SORT --node-pattern gene,drug",
        "sum g.csv a b -k 2 --node-data n.csv --edge-weight FARE --node-weight MASS",
        "draw g.csv a b -k 2 -o - --node-data n.csv --node-label SORT --edge-label FARE,REF "
        "--edge-color KIND",
        "watch g.csv -k 2 --source FROM --target TO --time DEPARTS --amount FARE --ratio 1,1 "
        "--action OP --id REF --where 'FARE > 1'",
    ],
)
def test_a_column_is_found_in_any_case(run, command):
    expected = run(command)
    assert (expected.status, bool(expected.out)) == (0, True)
    assert run(re.sub("[A-Z]+", lambda name: name[0].lower(), command)) == expected
