import re

import covey
import pytest
from programs import HARBOUR, SOURCE

BY_CHANGES = HARBOUR.read_text().replace(
    "    clutter:", "    rotation_period: 1\n    clutter:") + "output: {tracks: changed}"


def sweep(client, seconds):
    """Four boats, a quarter of a rotation apart."""
    with client.gateway("air") as gateway:
        for second in seconds:
            for k, place in enumerate([(500, 500), (500, -500), (-500, -500), (-500, 500)]):
                gateway.send(second + (k + 0.5) / 4, "radar", place)


@pytest.fixture
def air(client):
    client.create_tracker("air", BY_CHANGES)
    sweep(client, range(10))


def test_a_subscriber_must_say_that_it_takes_changes(client, air):
    with pytest.raises(covey.ServerError, match="changes") as refusal:
        next(client.subscribe("air", from_sequence=1))
    assert refusal.value.code == "FAILED_PRECONDITION"
    with pytest.raises(ValueError, match="must be 'after_complete_set' or 'only'"):
        client.subscribe("air", changes="yes")
    targets = next(update.filtered for update in client.subscribe("air", latest_only=True)
                   if update.sequence > 20)
    assert targets.complete and len(targets) == 4


def test_only_the_first_set_is_complete_even_through_an_outage(server, client, air):
    updates = client.subscribe("air", from_sequence=20, changes="after_complete_set")
    first = next(updates).filtered
    assert (first.complete, len(first), first.unchanged) == (True, 4, 0)
    next(update for update in updates if update.smoothed)
    server.kill()
    server.start()
    sweep(client, range(10, 14))
    client.finish_tracker("air")
    rest = [update.filtered for update in updates if update.filtered]
    assert rest[-1].time == 13.875
    assert {(each.complete, len(each), each.unchanged) for each in rest} == {(False, 1, 3)}


def test_a_track_is_withdrawn_and_ends(client, air):
    with client.gateway("air") as gateway:
        for second in range(10, 200):
            gateway.send(second, "radar")
    client.finish_tracker("air")
    sets = [update.filtered for update in client.subscribe("air", from_sequence=41, changes="only")
            if update.filtered]
    assert sorted(track for each in sets for track in each.withdrawn) == [1, 2, 3, 4]
    assert sorted(track for each in sets for track in each.ended) == [1, 2, 3, 4]


def test_the_manual_s_picture_is_whole(client, air):
    example = re.search("```python\n(picture.*?)```", (SOURCE / "docs/python.md").read_text(),
                        re.DOTALL)[1]
    client.finish_tracker("air")
    names = {"client": client}
    exec(example.replace('"air"', '"air", from_sequence=39'), names)
    assert sorted(names["picture"]) == [1, 2, 3, 4]


def test_each_scan_of_a_batch_is_answered_for_itself(client):
    client.create_tracker("harbour", HARBOUR)
    rejections = []
    with client.gateway("harbour", on_rejection=rejections.append) as gateway:
        for time in range(1, 3001):
            gateway.send(time, "radar", [0, float("nan") if time % 500 == 0 else 0])
    assert [rejection.number for rejection in rejections] == list(range(500, 3001, 500))
    assert client.get_tracker("harbour").accepted_scans == 2994
