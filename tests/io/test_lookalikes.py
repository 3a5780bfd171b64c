"""A table must show that it is an edge list. Anything else is refused for what it is."""

import gzip
import io
import pickle
import random

import numpy as np
import pytest

import pefp
from tests.io.test_tables import everything, read

pytestmark = pytest.mark.filterwarnings("error")

POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:00ff\nsize 12\n"


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (POINTER, "git lfs pull"),
        (gzip.compress(POINTER.encode(), mtime=0), "LFS"),
        ("/annex/objects/MD5E-s12--00ff.csv\n", "git annex get"),
        ('\n\n<!DOCTYPE html>\n<html lang="en">\n', "HTML"),
        ("<html><head><title>Moved</title></head>\n", "HTML"),
        ("<table>\n<tr><td>a</td> <td>b</td></tr>\n", "HTML"),
        ("404: Not Found", "error message"),
        ('<?xml version="1.0"?>\n<sbml level="2">\n', "XML"),
        ("graph TD\n  a --> b\n", "Mermaid"),
        ("DL n=3\nformat=edgelist1\n", "UCINET"),
        ("nodedef>name VARCHAR,label VARCHAR\na,b\n", "GDF"),
        (b"7z\xbc\xaf\x27\x1c\0\4", "7z"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "xlsx"),
        (saved(np.eye(2)), "numpy.load"),
        (pickle.dumps({"a": 1}), "pickle"),
        ("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", "METIS"),
        ("% weights\n3 2 11\n9 2 4\n8 1 4 3 6\n7 2 6\n", "METIS"),
        ("4 1\n\n3\n2\n\n", "line 3: the target is missing"),
        ("0 1 0\n0 0 1\n1 0 0\n", "matrix"),
        ("0 2.5 4\n3 0 7\n8 1 0\n", "matrix"),
        ("1,.3,.2\n.3,1,.9\n.2,.9,1\n", "matrix"),
        (",a,b\na,0,1\nb,1,0\n", "matrix"),
        ('"a" "b" "c"\n"a" 0 1 2\n"b" 1 0 0\n"c" 5 0 0\n', "matrix"),
        ("V1,V2,V3\n0,1,1\n1,0,0\n1,0,0\n", "matrix"),
        ("0,1,2\n0,1,1\n1,0,0\n1,0,0\n", "matrix"),
        ("1 0 1 0 0\n2 0 0 1 0\n3 0 0 0 1\n4 1 0 0 0\n", "matrix"),
        ("1 2 3\n2 3\n3 1\n", "adjlist"),
        ("a,b,c\nb,c,\nc,a,\n", "adjlist"),
        ("a: b\nb: c\n", "adjlist"),
        ("1\t2,3\n2\t3\n3\t1,2\n", "adjlist"),
        ('node,friends\n1,"[2, 3]"\n2,"[1, 3]"\n3,[1]\n', "adjlist"),
        ("0 1 4\n1 0 2\n2 1 3\n3 2 4\n4 3 0\n", "adjlist"),
        ("Q1\tP31\tQ5\nQ2\tP17\tQ9\n", "triples"),
        ("DB:1\tbinds\tHGNC:7\nDB:2\ttreats\tDOID:8\n", "triples"),
        ("aspirin inhibits COX1\naspirin inhibits COX2\n", "triples"),
        ("ann likes tea\nbob hates rum\n", "triples"),
        ("1 pp 2\n2 pp 3\n", "triples"),
        ("#Pair ID\tGene A\tGene B\tName A\tName B\n7\t1\t7\tx\ty\n1\t2\t3\tz\tw\n", "source="),
        ("time,who,whom\n1,1,2\n2,2,3\n", "source="),
        ("#Record\tBait\tPrey\n103\t6401\t2301\n117\t2301\t88\n", "source="),
        ("# time caller callee\n100 1 2\n101 2 3\n", "source="),
        ("#metoo\tann\tretweet\nbob\tcy\treply\ncy\tdan\tretweet\n", "a comment or an edge"),
        ("#metoo\tann\tquote\nbob\tcy\treply\ncy\tdan\tretweet\n", "a comment or an edge"),
        ("1 2 3 4\n2 5 6\n3 7\n4 8 9\n", "adjlist"),
        ('source,targets\nann,"bob;cy"\nbob,cy\ncy,"ann;bob"\n', "adjlist"),
        ("0 -> 1\n1 -> 2\n", "adjlist"),
        ("a 2\nb {}\nc {}\nb 0\nc 0\n", "multi-line"),
        ("# a\nb 0.5\nc 1.5\n# b\nc 2.0\n", "LGL"),
        ("0 5 INF\nINF 0 3\nINF INF 0\n", "matrix"),
        ("False,True,False\nFalse,False,True\nTrue,False,False\n", "matrix"),
        ("0.1,0.6,0.3\n0.4,0.4,0.2\n0.3,0.3,0.4\n", "matrix"),
        ("3\n0 1 0\n0 0 1\n1 0 0\n", "matrix"),
        (",a,b,c\na,,x,\nb,,,x\nc,x,,\n", "matrix"),
        ("4 5\n1 2 3\n0 2\n0 1 3\n0 2\n", "METIS"),
        (":START_ID(Person),:END_ID(Movie)\n1,2\n2,7\n", "2 names two different nodes"),
        ("(1, 2)\n(2, 3)\n", "brackets"),
        ("<Error><Code>AccessDenied</Code> <Message>No</Message></Error>", "XML"),
        ("[(1, 2), (2, 3), (3, 4)]\n", "brackets"),
        ("aspirin,TREATS,pain\nnaproxen,CAUSES,pain\n", "triples"),
        ("personId:ID,name,:LABEL\np1,Ann,Actor\n", "table of nodes"),
        ("Id,Label\n1,ash\n2,elm\n", "table of nodes"),
        ("1 ash\n2 elm\n#\n1 2\n", "Trivial Graph Format"),
        ("This is the network of friends in a club.\nIt is not for sale to anyone.\n", "prose"),
        ("3 4\n1 2\n2 3\n3 1\n1 3\n", "numbers of nodes and of edges"),
        ("5 5 2\n2 1\n3 4 9\n", "numbers of nodes and of edges"),
        ("4 3\n1 2 9\n2 3 8\n3 4 7\n", "numbers of nodes and of edges"),
    ],
)
def test_what_is_no_edge_list_is_refused_for_what_it_is(content, message):
    with pytest.raises(pefp.GraphFormatError, match=message):
        read(content)


@pytest.mark.parametrize("options", [{"format": "graphml"}, {"source": 0, "target": 1}])
def test_a_pointer_is_never_a_graph(options):
    with pytest.raises(pefp.GraphFormatError, match="LFS"):
        read(POINTER, **options)


def test_the_advice_works():
    assert list(read("0 1 0\n0 0 1\n1 0 0\n", source=0, target=1).edges())[1] == (0, 0)
    assert list(read("ann likes tea\n", source=0, target=2).edges()) == [("ann", "tea")]
    assert read("<html> <head>\n<html> <body>\n", format="table").num_nodes == 3
    assert read("3 4\n1 2\n2 3\n3 1\n1 3\n", header=False).num_edges == 5


@pytest.mark.parametrize(
    ("text", "first", "columns"),
    [
        ("1 2 3\n2 3 4\n3 4 5\n", (1, 2), ["2"]),
        ("2 1\n1 2\n", (2, 1), []),
        ("1 2 5\n2 3\n3 1 7\n", (1, 2), ["2"]),
        ("graph tree\ntree leaf\n", ("graph", "tree"), []),
        ("# weighted edge list\n1 2 9\n", (1, 2), ["2"]),
        ("# by Ann, in May, with care\n1,2,9\n", (1, 2), ["2"]),
        ("#Drug\tGene\tscore\nDB1\tP9\t0.5\n", ("DB1", "P9"), ["score"]),
        ("# notes\n# i j weight\n#-----\n1 2 9\n", (1, 2), ["weight"]),
        ("% time,dst,src\n9,2,1\n", (1, 2), ["time"]),
        ("#a\tb\tsource\n1\t2\tweb\n", (1, 2), ["source"]),
        ("\tProt_A\tProt_B\n0\tX1\tX2\n", ("X1", "X2"), ["0"]),
        (":START_ID(Person),from,to,:END_ID(Firm)\np,2019,2021,f\n", ("p", "f"), ["from", "to"]),
        ("_id,_start,_end,_type\n7,1,2,OWES\n", (1, 2), ["_id", "_type"]),
        ("~id,~label,~from,~to\ne1,owes,a,b\n", ("a", "b"), ["~id", "~label"]),
        ("subject\tpredicate\tobject\na\tbinds\tb\n", ("a", "b"), ["predicate"]),
        ("head,relation,tail\na,binds,b\n", ("a", "b"), ["relation"]),
        ("user1,user2,subject,object\n1,2,7,8\n", (1, 2), ["subject", "object"]),
        ("head_id,relation_id,tail_id\n0,0,1\n", (0, 1), ["relation_id"]),
        ("entity1,rel,entity2\nParis,capital,France\n", ("Paris", "France"), ["rel"]),
        ("# Columns: time source target\n# by Ann\n100\t1\t2\n", (1, 2), ["time"]),
        ("# sorted by time\n1 2 3\n2 3 4\n", (1, 2), ["2"]),
        ("# row col weight\n1 2 3\n2 3 4\n", (1, 2), ["2"]),
        (",0,1\n0,5,6\n1,6,7\n2,7,5\n", (5, 6), ["0"]),
        ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n', (5, 6), ["0"]),
        ("1 2 3\n2 3 1\n3 4 2\n4 5 1\n5 6 2\n6 7 3\n7 8 1\n8 1 2\n", (1, 2), ["2"]),
        ("a,b,friend\nb,c,\nc,d,enemy\n", ("a", "b"), ["2"]),
        ("pair,gene_1,gene_2\n1,7,2\n2,2,3\n", (7, 2), ["pair"]),
        ("h,r,t\n0,0,1\n1,1,2\n", (0, 1), ["r"]),
        ("".join(f"u{i % 7},i{i},{'ab'[i % 2]}\n" for i in range(20)), ("u0", "i0"), ["2"]),
        ("p q 1 2\nq r 2 3\n", ("p", "q"), ["2", "3"]),
        ("create table 3\ntable row 4\n", ("create", "table"), ["2"]),
        ("Paris\tParis, France\nFrance\tEurope\n", ("Paris", "Paris, France"), []),
        ("subject,object,from,to\nhi,x,a,b\n", ("a", "b"), ["subject", "object"]),
    ],
)
def test_what_is_an_edge_list_is_read(text, first, columns):
    graph = read(text)
    assert (next(graph.edges()), list(graph.edge_data)) == (first, columns)


def test_a_commented_header_is_the_one_that_header_true_means():
    assert list(read("#from to\n1 2\n2 3\n", header=True).edges()) == [(1, 2), (2, 3)]


@pytest.mark.parametrize("seed", range(60))
def test_plain_edge_lists_pass_and_the_same_graphs_in_other_shapes_do_not(seed):
    rng = random.Random(seed)
    size, separator = rng.choice([6, 30, 320]), rng.choice(" \t,")
    name = rng.choice(["{}", "acct{}", "GENE:{}"]).format
    lists = {u: set() for u in range(1, size + 1)}
    for u in lists:
        for v in set(rng.sample(sorted(lists), 3)) - {u}:
            lists[u].add(v)
            lists[v].add(u)
    edges = [(u, v) for u in lists for v in lists[u]]

    def text(rows):
        return "".join(separator.join(map(str, row)) + "\n" for row in rows)

    extras = rng.sample(
        [lambda: rng.randint(1, 9), rng.random, lambda: rng.choice("xyz")], seed % 4
    )
    graph = read(text([name(u), name(v), *(extra() for extra in extras)] for u, v in edges))
    assert [tuple(map(str, edge)) for edge in graph.edges()] == [tuple(map(name, e)) for e in edges]

    as_lists = text(map(name, [u, *lists[u]]) for u in lists)
    assert list(read(as_lists, format="adjlist").edges()) == list(graph.edges())
    shapes = {
        "adjlist": as_lists,
        "METIS": text([(size, len(edges) // 2), *lists.values()]).replace(separator, " "),
        "matrix": text([int(v in lists[u]) for v in lists] for u in lists),
        "triples": text((name(u), rng.choice(["binds", "partOf"]), name(v)) for u, v in edges),
    }
    for message, content in shapes.items():
        with pytest.raises(pefp.GraphFormatError, match=message):
            read(content)


@pytest.mark.parametrize(
    ("text", "message", "edges"),
    [
        ("oak elm fir\nyew box gum\n", "For triples", 2),
        ("ann,acme,clerk\nbob,acme,chef\n", "For triples", 2),
        ("1,2,5\n2,3,\n3,4,2\n4,5,1\n", "adjlist", 4),
        ("4 4\n0 1\n1 2\n2 3\n3 0\n", "numbers of nodes", 5),
        ("12 11\n" + "".join(f"{v} {v + 1}\n" for v in range(1, 12)), "numbers of nodes", 12),
        ("".join(f"{9000 + t} {t % 37} {t * 7 % 37}\n" for t in range(99)), "third holds", 99),
    ],
)
def test_a_doubt_is_an_error_until_the_user_names_the_ends(text, message, edges):
    with pytest.raises(pefp.GraphFormatError, match=message):
        read(text)
    assert read(text, source=0, target=1).num_edges == edges


def test_numbered_triples_are_refused():
    rows = np.random.default_rng(0).integers([14000, 237, 14000], size=(3000, 3))
    with pytest.raises(pefp.GraphFormatError, match="third holds nodes too"):
        read("".join(f"{h} {r} {t}\n" for h, r, t in rows))


def test_two_spellings_of_a_number_are_one_node_or_an_error():
    assert list(read("3.0 pp 7\n7 pp 3\n", format="sif").edges()) == [(3, 7), (7, 3)]
    with pytest.raises(pefp.GraphFormatError, match=r"'3\.0' and '3' could be one node or two"):
        read("3.0,cash\ncash,3\n")


def test_gephi_s_type_says_which_way_edges_go():
    text = "Source,Target,Type,Weight\na,b,Undirected,1\nc,b,undirected,2\n"
    assert (read(text).directed, read(text).num_edges) == (False, 2)
    assert read(text, directed=True).count_paths("a", "c", 2) == 0
    mixed = read(text.replace("undirected", "Directed"))
    edges, columns = everything(mixed)
    assert (mixed.directed, edges) == (True, [("a", "b"), ("c", "b"), ("b", "a")])
    assert columns["Weight"] == [1, 2, 1]
    with pytest.raises(pefp.GraphFormatError, match="but also 'wire'"):
        read(text.replace("undirected", "wire"))
    assert read(text.replace("undirected", "wire"), directed=True).num_edges == 2


def test_rows_without_an_end_are_refused_unless_they_are_to_be_skipped():
    text = "from,to,n\n1,2,10\n3,,11\n,4,12\n2,NaN,13\n2,3,14\n"
    with pytest.raises(pefp.GraphFormatError, match=r"line 3: the target.*on_missing='skip'"):
        read(text)
    with pytest.warns(UserWarning, match="skipped 3 rows.*line 3"):
        assert everything(read(text, on_missing="skip")) == ([(1, 2), (2, 3)], {"n": [10, 14]})
    with pytest.raises(pefp.GraphFormatError, match="no row has both"):
        read("a\nb\n", on_missing="skip")
    with pytest.raises(ValueError, match="on_missing"):
        read(text, on_missing="drop")


@pytest.mark.parametrize("option", ["label", "sheet"])
def test_an_option_that_the_format_lacks_is_not_ignored(option):
    with pytest.raises(pefp.GraphFormatError, match=f"{option}= does not apply"):
        read("1 2\n", **{option: "name"})


def test_a_first_row_of_one_number_may_be_skipped():
    with pytest.warns(UserWarning, match="skipped 1 row"):
        assert read("32\n3 1\n33 0\n1 1\n", on_missing="skip").num_edges == 3
