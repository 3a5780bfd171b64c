import collections
import itertools
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import pefp
from tests.support import complete

OURS = {
    *("html", "meta", "style", "title", "h1", "h2", "h3", "p", "code", "div", "section", "a"),
    *("table", "tr", "th", "td", "span", "bdi", "svg", "rect", "path", "polygon", "text"),
}


class Page(HTMLParser):
    """The tags, the attributes, the text in pictures, and each table's rows."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.drawn, tables = set(), [], [], []
        self._tables, self._inside = tables, None
        self.feed(text)
        self.accounts, *self.rings = [table[1:] for table in tables] or [[]]
        self.warnings = " ".join(re.findall('class="cut">(.*)</p>', text))
        self.title = re.search("<h1>(.*)</h1>", text)[1]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        if tag == "table":
            self._tables.append([])
        elif tag == "tr":
            self._tables[-1].append([])
        elif tag in ("td", "text"):
            self._inside = self.drawn if tag == "text" else self._tables[-1][-1]
            self._inside.append("")

    def handle_endtag(self, tag):
        if tag in ("td", "text"):
            self._inside = None

    def handle_data(self, data):
        if self._inside is not None:
            self._inside[-1] += data


@pytest.fixture
def page(run):
    def page(flags, status=0):
        assert run(f"cycles {flags} -o rings.html")[:2] == (status, "")
        return Page(Path("rings.html").read_text(encoding="utf-8"))

    return page


def test_a_ring_with_its_payments(page):
    Path("names.csv").write_text("account,name\nalice,Alice Ng\n")
    found = page(
        "payments.csv -k 5 --time time --window 2d --amount amount --ratio 0.9,1 "
        "--node-data names.csv --node-label name"
    )
    assert (found.title, found.warnings) == ("1 ring in payments.csv", "")
    assert found.accounts[0] == ["1", "alice", "Alice Ng", "1", "100.0%", "1"]
    assert found.rings == [
        [
            ["1", "Alice Ng (alice)", "bob", "4200", "2026-03-02 09:10", "0"],
            ["2", "bob", "dave", "4100", "2026-03-02 11:05", "2"],
            ["3", "dave", "frank", "3950", "2026-03-02 15:45", "5"],
            ["4", "frank", "Alice Ng (alice)", "3900", "2026-03-03 08:15", "7"],
        ]
    ]
    assert {"Alice Ng", "3950", "2026-03-02 15:45"} <= set(found.drawn)


@pytest.mark.parametrize(
    "flags",
    ["", "--direction in", "--direction both", "--no-directed", "--through dave", "--edges"],
)
def test_the_page_has_the_rings_that_are_counted(run, page, flags):
    found, edges = page(f"payments.csv -k 4 {flags}"), list(pefp.read_graph("payments.csv").edges())
    assert f"{len(found.rings)}\n" == run(f"cycles payments.csv -k 4 {flags} --count").out
    through = collections.Counter(
        node for ring in found.rings for node in {end for row in ring for end in row[1:3]}
    )
    assert {row[1]: int(row[2]) for row in found.accounts} == through
    assert [int(row[2]) for row in found.accounts] == sorted(through.values(), reverse=True)
    for row in itertools.chain(*found.rings):
        ends = edges[int(row[-1])]
        assert tuple(row[1:3]) in (ends, ends[::-1] * (flags == "--no-directed"))


def test_a_report_under_rules_does_not_merge_payments(run):
    result = run("cycles payments.csv -k 4 --time time --parallel merge -o rings.html")
    assert (result.status, Path("rings.html").exists()) == (1, False)
    assert "--parallel merge" in result.err


def test_a_merged_ring_lists_its_parallel_payments(run, page):
    Path("many.txt").write_text("a b\n" * 6 + "b a\n")
    [ring] = page("many.txt -k 2").rings
    assert [row[1] for row in ring] == [*"aaaa", "and 2 more", "b"]
    assert len(Page(run("cycles many.txt -k 2 --edges --format html").out).rings) == 6


@pytest.mark.parametrize("flags", ["", "--edges", "--no-directed"])
def test_a_page_that_shows_some_rings_ranks_all(page, flags):
    complete(6).save("six.pefp")
    whole, some = page(f"six.pefp -k 4 {flags}"), page(f"six.pefp -k 4 {flags} --max-rings 20")
    assert some.title == whole.title
    assert f"shows only 20 of the {len(whole.rings):,} rings" in some.warnings
    assert [row[:4] for row in some.accounts] == [row[:4] for row in whole.accounts]
    assert len({frozenset(row[-1] for row in ring) for ring in some.rings}) == 20


def test_the_busiest_account_has_rings_on_the_page(page):
    pairs = [(v, v + 1) for v in range(0, 20, 2)] + [(99, v) for v in range(30, 33)]
    Path("hub.txt").write_text("".join(f"{u} {v}\n{v} {u}\n" for u, v in pairs))
    found = page("hub.txt -k 2 --max-rings 3 --top 1")
    assert found.accounts == [["1", "99", "3", "23.1%", "1, 2, 3"]]


def test_a_limit_or_a_timeout_is_told(page):
    found = page("dense.pefp -k 12 --limit 30 --max-rings 4")
    assert (found.title, len(found.rings)) == ("At least 30 rings in dense.pefp", 4)
    assert "Stopped at --limit 30" in found.warnings and "only 4 of the 30" in found.warnings
    found = page("dense.pefp -k 12 --limit 99999999999 --max-rings 4 --timeout 0.1", status=3)
    assert "Cut short by --timeout" in found.warnings
    assert page("payments.csv -k 1").title == "0 rings in payments.csv"


def test_labels_stay_text_and_nothing_is_loaded(page):
    labels = [
        "<script>x()</script>",
        '"><img src=x>',
        "</text></svg><i>",
        "&lt;",
        "\x00\u202e\ud800",
    ]
    pefp.Graph.from_edges(
        itertools.pairwise([*labels, labels[0]]),
        edge_data={"<u>": labels},
        node_data={"label": labels, "name": labels},
    ).save("<b>.pefp")
    found = page(
        "'<b>.pefp' -k 5 --node-label name --edge-label '<u>' --edge-color '<u>' --columns '<u>'"
    )
    shown = {*labels[:4], "\\x00\\u202e\\ud800"}
    assert found.tags <= OURS
    assert shown == set(found.drawn) == {row[1] for row in found.accounts}
    assert shown == {row[3] for row in found.rings[0]}
    assert {value for name, value in found.attributes if name in ("href", "src")} == {"#ring-1"}
    assert ("id", "ring-1") in found.attributes


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("cycles payments.csv -k 4 --edge-label amount", 2, "add -o FILE.html"),
        ("cycles payments.csv -k 4 -o a.html --edge-color cost", 1, "no column 'cost'"),
        ("cycles payments.csv -k 4 -o a.html --node-label name", 1, "--node-data"),
        ("cycles payments.csv -k 4 -o a.html --time time --method join", 1, "join"),
        ("paths payments.csv alice bob -k 4 --format html", 2, "invalid choice"),
        (
            "draw payments.csv alice bob -k 1 -o a.html --edge-color time --parallel merge",
            1,
            "merge",
        ),
    ],
)
def test_a_mistake_leaves_the_old_file(run, command, status, message):
    Path("a.html").write_text("old")
    result = run(command)
    assert (result.status, Path("a.html").read_text()) == (status, "old")
    assert message in result.err


def test_the_page_holds_no_column_or_folder_that_was_not_asked_for(run, tmp_path):
    folder = tmp_path / "client-name"
    folder.mkdir()
    (folder / "p.csv").write_text("from,to,iban,memo,t\na,b,DE89,rent,1\nb,a,DE90,loan,2\n")
    (folder / "n.csv").write_text("id,born\na,1961\n")
    command = f"cycles {folder}/p.csv -k 2 --node-data={folder}/n.csv -o {folder}/r.html"
    for flags, shown in (("", []), ("--time t", ["t"]), ("--time t --columns MEMO", ["memo", "t"])):
        assert run(f"{command} {flags}").status == 0
        text = (folder / "r.html").read_text()
        assert [name for name in ("iban", "memo", "t") if f"<th>{name}</th>" in text] == shown
        assert ("rent" in text) == ("memo" in shown)
        assert not re.search("client-name|DE89|1961", text)
        assert "pefp cycles p.csv -k 2 --node-data=n.csv -o r.html" in text
