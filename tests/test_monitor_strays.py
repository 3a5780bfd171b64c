"""One time far in the future costs only its own event."""

import pickle
import random
import warnings

import numpy as np
import pytest

import pefp


def stream(seed):
    """Events, and the positions of the strays among them."""
    pick, now, events = random.Random(seed), 0, []
    for _ in range(60):
        now += pick.choice([1, 2, 3]) if pick.random() < 0.97 else 500
        events.append((*pick.sample(range(5), 2), now))
    strays = sorted(pick.sample(range(0, 60, 3), 3))
    for at in strays:
        events[at] = (*events[at][:2], 10**8 + at)
    return events, strays


def monitor():
    return pefp.CycleMonitor(3, window=12, rising=True, parallel="each")


@pytest.mark.parametrize("seed", range(20))
def test_the_rings_are_those_of_the_stream_without_them(seed):
    events, strays = stream(seed)
    clean, one_by_one = monitor(), monitor()
    expected = [
        [] if i in strays else sorted(clean.add(*event, id=i).edges)
        for i, event in enumerate(events)
    ]
    found = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for event in events:
            found.append(sorted(one_by_one.add(*event).edges))
            one_by_one = pickle.loads(pickle.dumps(one_by_one)) if seed % 2 else one_by_one
    assert (found, len(caught)) == (expected, len(strays))

    in_batches, counts = monitor(), []
    with pytest.warns(UserWarning, match="far ahead"):
        for batch in np.array_split(np.array(events), 1 + seed):
            counts += in_batches.add_many(*batch.T).sum(axis=1).tolist()
    assert counts == list(map(len, expected))


def test_a_time_far_in_the_past_is_late_and_takes_nothing_back():
    dated = pefp.CycleMonitor(2, window="1h")
    dated.add("a", "b", "2026-03-02 09:00")
    with pytest.raises(ValueError, match="1970"):
        dated.add("x", "y", "1970-01-01 00:00")
    assert list(dated.add("b", "a", "2026-03-02 09:02")) == [["a", "b"]]


def test_none_is_no_node():
    with pytest.raises(ValueError, match="missing"):
        monitor().add(None, "a", 1)


def test_a_stray_that_is_removed_leaves_no_time_behind():
    each = monitor()
    each.add("a", "b", 1)
    each.add("x", "y", 5000)
    each.remove("x", "y")
    with pytest.warns(UserWarning, match="taken back"):
        assert list(each.add("b", "a", 2)) == [["a", "b"]]
