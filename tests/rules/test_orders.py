"""Each order, with and without `per_pair`, under each mix of rules, against brute force."""

import contextlib
import itertools
import pickle
from collections import defaultdict

import numpy as np
import pytest

from pefp.backend.views import explained
from tests.rules.oracle import in_worlds, least_by
from tests.rules.test_every_question import COMBINATIONS

pytestmark = pytest.mark.filterwarnings("ignore:.*never holds")

BY_TIME = ("earliest", "latest", "quickest")


def scores_of(paths, order):
    return (-paths.weights if order in ("latest", "widest") else paths.weights).tolist()


def near(scores):
    return pytest.approx(list(map(float, scores)), rel=1e-14, abs=1e-14)


def check_ranked(world, order, list_them, scores, identity=lambda key: key):
    """`scores` is by what `identity` makes of a result's key."""
    whole = list_them()
    keys = [identity(key) for key in world.keys_in_order(whole)]
    assert (sorted(keys), whole.truncated) == (sorted(scores), False)
    assert [scores[key] for key in keys] == sorted(scores.values())
    assert scores_of(whole, order) == near(scores[key] for key in keys)
    assert (np.diff(scores_of(whole, order)) >= 0).all()

    limit = world.rng.randrange(4)
    cut = pickle.loads(pickle.dumps(list_them(limit=limit)))
    first = [identity(key) for key in world.keys_in_order(cut)]
    assert len(set(first)) == len(first)
    assert [scores[key] for key in first] == sorted(scores.values())[:limit]
    assert scores_of(cut, order) == near(scores[key] for key in first)
    assert cut.truncated == (len(keys) > limit)
    return whole


def check_paths(world, view, order, run):
    ends = world.random_ends()
    question = *ends, world.max_hops
    scores = least_by((world.key_of(walk), world.score(order, walk)) for walk in world.walks(*ends))
    paths = check_ranked(world, order, lambda **k: view.paths(*question, **run, **k), scores)
    assert list(view.iter_paths(*question, **run)) == list(paths)
    batches = view.iter_batches(*question, limit=40, **run)
    assert [w for batch in batches for w in batch.weights] == paths.weights[:40].tolist()
    return len(paths)


def check_per_pair(world, view, order, run):
    ends, most = world.random_ends(), world.rng.choice([1, 1, 2, 3, 50])
    question, run = (*ends, world.max_hops), run | {"per_pair": most}
    scores = least_by((world.key_of(walk), world.score(order, walk)) for walk in world.walks(*ends))

    def by_pair(keys):
        found = defaultdict(list)
        for key in keys:
            found[key[0][0], key[0][-1]].append(scores[key])
        return found

    paths = view.paths(*question, **run)
    keys = world.keys_in_order(paths)
    assert (len(set(keys)), paths.truncated) == (len(keys), False)
    assert [(nodes[0], nodes[-1]) for nodes, _ in keys] == list(
        zip(paths.sources, paths.targets, strict=True)
    )
    expected = {pair: sorted(each)[:most] for pair, each in by_pair(scores).items()}
    if order == "any":
        assert {p: len(s) for p, s in by_pair(keys).items()} == {
            p: len(s) for p, s in expected.items()
        }
    else:
        assert by_pair(keys) == expected
        assert [scores[key] for key in keys] == sorted(scores[key] for key in keys)
    if order not in ("any", "shortest"):
        assert scores_of(paths, order) == near(scores[key] for key in keys)
    assert list(view.iter_paths(*question, **run)) == list(paths)
    cut = pickle.loads(pickle.dumps(view.paths(*question, limit=2, **run)))
    assert (len(cut), cut.truncated) == (min(len(keys), 2), len(keys) > 2)
    return len(paths)


def check_cycles(world, view, order, run):
    holding = world.random_holding()
    readings = world.cycles(**holding)
    scores = least_by(
        (cycle, world.score(order, walk))
        for walk, cycle in world.closed_walks()
        if world.key_of(walk._replace(nodes=walk.nodes[:-1])) in readings
    )

    def list_them(**more):
        return view.cycles(world.max_hops, **holding, **run, **more)

    return len(check_ranked(world, order, list_them, scores, readings.__getitem__))


def check_world(world):
    columns = {"weight": "cost", "amount": "paid"}
    view = world.view.constrain(**{k: v for k, v in columns.items() if k not in world.rules})
    sizes = []
    for order in ("any", "shortest", "lightest", "widest", *BY_TIME * ("time" in world.rules)):
        run = {"order": order, "min_hops": world.min_hops, "threads": world.rng.choice([1, 3])}
        per_pair = check_per_pair(world, view, order, run)
        if order not in ("any", "shortest"):
            ranked = [check(world, view, order, run) for check in (check_paths, check_cycles)]
            sizes.append([per_pair, *ranked])
    return np.max(sizes, axis=0)


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("rules", COMBINATIONS, ids="+".join)
@pytest.mark.parametrize("worlds", [50, pytest.param(2000, marks=pytest.mark.slow)])
def test_every_order_obeys(worlds, rules, parallel):
    # A forced search takes every small delay for a stall, which these graphs never cause.
    forced = itertools.cycle([None, "", "best walks"])

    def check(world):
        only = next(forced)
        with contextlib.nullcontext() if only is None else explained(only):
            return check_world(world)

    sizes = in_worlds(check, worlds, rules, parallel)
    assert np.count_nonzero(sizes, axis=0).min() >= worlds / 50
