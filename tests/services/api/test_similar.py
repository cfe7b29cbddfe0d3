"""The route behind "Find more like this"."""

from tests.support.guarded import API_TOKEN, client
from tests.support.patient import studied
from tests.support.reported import analysed, event
from tests.support.room import room, verdict


def test_are_stretches_named_as_their_events_and_gone_once_judged(tmp_path):
    with room(tmp_path, studied(tmp_path, [event(500), event(1005)])) as desk:
        reader = client(API_TOKEN)

        def alike():
            found = reader.get(desk.path("/similar?onset_s=500&duration_s=40")).json()["stretches"]
            return {one["id"]: one for one in found if one["likeness"] > 0.5}

        first = alike()
        assert set(first) == {"event-1005000", "similar-2000000", "similar-3000000"}
        given = [
            first["similar-2000000"] | {"verdict": "accepted"},
            verdict("event-1005000", "rejected"),
        ]
        assert reader.put(desk.path("/review"), json={"verdicts": given}).status_code == 200
        assert set(alike()) == {"similar-3000000"}
        for query, cause in (
            ("onset_s=9000&duration_s=40", "No signal was analysed"),
            ("onset_s=0&duration_s=3600", "outside the seizures"),
            ("onset_s=nan&duration_s=40", "onset_s"),
        ):
            answer = reader.get(desk.path(f"/similar?{query}"))
            assert (answer.status_code, cause in answer.text) == (422, True)


def test_does_a_study_of_an_earlier_release_say_what_to_do(tmp_path):
    with room(tmp_path, analysed(tmp_path, [event(500)])) as desk:
        answer = client(API_TOKEN).get(desk.path("/similar?onset_s=500&duration_s=40"))
    assert answer.status_code == 422 and "analyse it again" in answer.text
