"""Finding more like a seizure, and how the pages show what a pattern found."""

from ictascan._analysis.detection.findings import Findings, PatternUse
from ictascan._storage.keys import AnalysisKeys
from tests.browser.reading import press
from tests.support.guarded import API_TOKEN, client
from tests.support.patient import studied
from tests.support.reported import analysed, event
from tests.support.room import room


def open_study(visit, desk):
    page = visit(desk.url, API_TOKEN)
    page.locator("#studies a").click()
    page.wait_for_selector("body[data-ready] #findings")
    return page


def test_an_accepted_seizure_leads_to_the_others_and_each_takes_a_verdict(visit, tmp_path):
    study = studied(tmp_path, [event(500, probability=0.95), event(1005)])
    with room(tmp_path, study) as desk:
        page = open_study(visit, desk)
        press(page, "d")
        assert "Accept or mark a seizure first" in page.text_content("#hint")
        press(page, "a")
        page.get_by_role("button", name="Find more like this").click()
        page.locator("#title").get_by_text("Similar stretch 1").wait_for()
        assert page.text_content("#alike") == "Like Event 1: Event 2, 2 new stretches."
        assert "likeness 0." in page.locator('[data-kind="similar"]').first.text_content()
        press(page, "a", "n", "r")
        page.locator("#saving").get_by_text("Saved", exact=True).wait_for()
        saved = client(API_TOKEN).get(desk.path("/review")).json()["verdicts"]
    similar = [one for one in saved if one["id"].startswith("similar")]
    assert [(one["onset_s"], one["duration_s"]) for one in similar] == [(2000, 40), (3000, 40)]
    assert {one["verdict"] for one in similar} == {"accepted", "rejected"}


def test_a_newly_marked_seizure_is_searched_for_at_once(visit, tmp_path):
    with room(tmp_path, studied(tmp_path, seizures=(0, 2000))) as desk:
        page = open_study(visit, desk)
        press(page, "s", "d")
        page.locator("#title").get_by_text("Similar stretch 1").wait_for()
        assert "Like Marked seizure 1" in page.text_content("#alike")
        assert page.locator('[data-kind="similar"]', has_text="00:23:20").count() == 1


def test_both_pages_mark_a_patterns_events_and_rank_the_doubtful_last(visit, open_page, tmp_path):
    events = [
        event(100, probability=0.99).model_copy(
            update={"like_rejected": True, "pattern_likeness": 0.1}
        ),
        event(300, probability=0.2).model_copy(
            update={"source": "pattern", "pattern_likeness": 0.9}
        ),
    ]
    study = analysed(tmp_path, events)
    key = AnalysisKeys(study.job.analysis_id).findings
    findings = Findings.model_validate_json(study.store.get(key))
    findings = findings.model_copy(update={"pattern": PatternUse(sha256="b" * 64)})
    study.store.put(key, findings.model_dump_json().encode())
    with room(tmp_path, study) as desk:
        for page in (open_study(visit, desk), open_page(study.path("report.html"))):
            first, second = page.locator(".entry").all_text_contents()
            assert "by pattern" in first and "like rejected" in second
            page.get_by_text(f"Found by this patient's pattern {'b' * 12}").first.wait_for()
