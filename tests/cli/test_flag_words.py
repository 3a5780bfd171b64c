"""Errors on the command line name flags, and never Python's keywords."""

import re
from pathlib import Path

import pytest

from pefp.cli.flag_words import in_flags

PATHS = "paths payments.csv alice frank -k 3"


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (f"{PATHS} --gap 1h,", "--gap needs --time as well"),
        (f"{PATHS} --time-unit ms", "--time-unit needs --time as well"),
        (f"{PATHS} --max-weight 3", "--max-weight needs --weight as well"),
        (f"{PATHS} --edge-type amount", "--edge-type needs --pattern as well"),
        (f"{PATHS} --time time --window 5", "so --window must be a duration"),
        (f"{PATHS} --time time --gap 2h,1h", "--gap must give its least first"),
        (f"{PATHS} --time amount --window 2d", "give --time-unit, one of"),
        (f"{PATHS} --time when", "no column 'when'; the file has"),
        (f"{PATHS} --time time --method join", "use --method auto"),
        (f"{PATHS} --backend sim --method join", "use --backend cpu"),
        (f"{PATHS} --label name", "so --label does not apply"),
        (f"{PATHS} --edge-type amount --pattern '.{{999}}'", "bound the length with -k"),
        ("paths pathway.sif a b -k 2 --source 0", "pass --input-format table"),
        ("estimate payments.csv alice frank -k 3 --rel-error 2", "--rel-error must be"),
        ("watch payments.csv -k 20 --method hp-index", "takes -k up to 12"),
        ("cycles gap.csv -k 3", "pass --on-missing skip"),
        ("cycles days.csv -k 3", "with --dayfirst or --no-dayfirst"),
    ],
)
def test_errors_name_flags(run, command, expected):
    Path("gap.csv").write_text("from,to\na,b\nb,\n")
    Path("days.csv").write_text("from,to,day\na,b,01/02/2026\n")
    result = run(command)
    assert (result.status, expected in result.err) == (1, True), result.err
    assert not re.search(r"\w=|[a-z]_[a-z]", result.err)


@pytest.mark.parametrize(
    "message",
    ["node 'max_hops' is not in the graph", 'no column "it\'s min_hops="', "in/max_hops.csv: bad"],
)
def test_users_text_is_left_alone(message):
    assert in_flags(message) == message
