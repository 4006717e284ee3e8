"""Frames of sets that are made by hand."""

import covey
import numpy as np


def targets(time, rows, **fields):
    """`rows` has the x and the tag of each id. One with a tag was detected."""
    count = len(rows)
    return covey.TargetSet(
        time_ns=time * 10**9, state_terms=("x", "y"), ids=np.array(list(rows), np.int64),
        states=np.array([[x, 0] for x, _ in rows.values()]).reshape(count, 2), covariances=None,
        existences=np.ones(count), detected=np.array([bool(tag) for _, tag in rows.values()], bool),
        tags=tuple(tag for _, tag in rows.values()), locations=None,
        cardinality=covey.Cardinality(0, 0, 0, 0, np.zeros(0)), **fields)


def changes(time, rows, withdrawn=()):
    return targets(time, rows, complete=False, withdrawn=np.array(withdrawn, np.int64))


def rows_of(*sets):
    frame = covey.to_frame(sets).fillna(-1)
    return frame[["time", "id", "x", "detected", "tag", "complete"]].values.tolist()


def test_complete_sets_keep_their_columns_and_the_detections_of_their_time():
    first, second = targets(1, {1: (10, "a"), 2: (20, "")}), targets(1, {1: (11, "")})
    assert covey.to_frame([first, second]).to_dict("records") == [
        {"time": 1, "id": 1, "x": 11, "y": 0, "existence": 1, "detected": True, "tag": "a"}]
    assert not second.detected[0]


def test_changes_are_merged_over_their_time():
    assert rows_of(targets(0, {}), changes(1, {1: (10, "a"), 2: (20, ""), 3: (30, "")}),
                   changes(1, {1: (11, "")}, [3]), changes(2, {}, [2])) == [
        [1, 2, 20, False, "", False], [1, 1, 11, True, "a", False], [2, 2, -1, False, "", False]]


def test_an_id_that_a_complete_set_drops_gets_one_empty_row():
    assert rows_of(changes(1, {1: (10, ""), 2: (20, "")}), targets(2, {1: (11, "")}),
                   changes(3, {}, [2]))[2:] == [[2, 1, 11, False, "", True],
                                                [2, 2, -1, False, "", True]]


def test_a_frame_from_the_middle_tells_of_ids_that_it_has_not_seen():
    assert rows_of(changes(5, {}, [7])) == [[5, 7, -1, False, "", False]]
