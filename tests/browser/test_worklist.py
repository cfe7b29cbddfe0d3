"""The lists of studies: the worklist and the batch summary."""

from ictascan._reports.batch import BatchRow, render_batch
from ictascan._serving.downstream.arrivals import arrivals_of, name_receivers, note_arrival
from tests.support.edf_files import noise_uv, signals_of, write_edf
from tests.support.guarded import API_TOKEN, client
from tests.support.reported import analysed, event
from tests.support.room import reviewing, room, sign


def test_a_recording_keeps_its_name_folder_and_time_of_sending(visit, open_page, tmp_path):
    nights, out = tmp_path / "nights", tmp_path / "out"

    def add(person):
        signals = signals_of(noise_uv(12, 1, seed=ord(person[0])), ["Cz"])
        write_edf(nights / person / "night.edf", signals)

    def listed():
        with reviewing([nights], out) as desk:
            page = visit(desk.url, API_TOKEN)
            rows = client(API_TOKEN).get(f"{desk.url}/v1/studies").json()["studies"]
            shown = page.locator("#studies bdi").all_inner_texts()
            page.get_by_role("link", name="smith/night.edf").click()
            page.locator("h1").get_by_text("smith/night.edf").wait_for()
            smith = page.url.partition("#")[0][-32:]
        assert smith in (out / "night" / "report.json").read_text()
        return set(shown), {(row["reference"], row["study_id"], row["submitted"]) for row in rows}

    add("smith")
    add("young")
    (nights / "broken.edf").write_text("no EEG")
    shown, before = listed()
    assert shown == {"smith/night.edf", "young/night.edf", "broken.edf"}
    add("adams")
    more, after = listed()
    assert more == {*shown, "adams/night.edf"}
    assert [reference for reference, _, _ in after - before] == ["night-3"]
    summary = open_page(out / "batch.html")
    assert (
        summary.get_by_role("link", name="young/night.edf").get_attribute("href")[:8] == "night-2/"
    )


def test_both_lists_lead_with_possible_status_and_count_possible_events(visit, open_page, tmp_path):
    possible = [event(900, 12, 0.4), event(1200, 12, 0.4)]
    studies = [
        analysed(
            tmp_path, [event(100, 400, 0.99)], possible=possible, reference="A", threshold=0.6
        ),
        analysed(tmp_path, [event(100, 700, 0.6)], reference="B"),
    ]
    with room(tmp_path, *studies) as desk:
        worklist = visit(desk.url, API_TOKEN)
    batch = tmp_path / "batch.html"
    batch.write_bytes(render_batch([BatchRow(one.report(), "x") for one in studies])["batch.html"])
    summary = open_page(batch)
    assert summary.inner_text("main").startswith("Possible status epilepticus in 1 study")
    for page in (worklist, summary):
        first, second = page.locator("tbody tr").all_inner_texts()
        assert first.startswith("B") and "possible status" in first
        assert "2 possible events" in second and "possible status" not in second


def test_doubtful_status_leads_brief_events_and_is_said_at_the_top(visit, open_page, tmp_path):
    faint = analysed(tmp_path, possible=[event(100, 700, 0.45)], reference="B", threshold=0.6)
    studies = [analysed(tmp_path, [event(100, 30, 0.99)], reference="A"), faint]
    with room(tmp_path, *studies) as desk:
        worklist = visit(desk.url, API_TOKEN)
    batch = tmp_path / "batch.html"
    batch.write_bytes(render_batch([BatchRow(one.report(), "x") for one in studies])["batch.html"])
    for page in (worklist, open_page(batch)):
        first, second = page.locator("tbody tr").all_inner_texts()
        assert first.startswith("B") and "doubtful status" in first and "status" not in second
    top = open_page(faint.path("report.html")).inner_text("main")
    assert top.startswith("Status epilepticus is not ruled out")


def test_the_worklist_says_whether_a_signed_report_has_arrived(visit, tmp_path):
    study = analysed(tmp_path, reference="A")
    store, study_id = study.store, study.job.study_id
    name_receivers(store, ["fhir", "webhook"])
    note_arrival(store, study_id, "webhook", 1, "arrived", None)

    def as_in_the_services(route):
        listed = route.fetch().json()
        for row in listed["studies"]:
            row["review"]["delivery"] = arrivals_of(store, study_id, 1)
        route.fulfill(json=listed)

    with room(tmp_path, study) as desk:
        sign(desk, client(API_TOKEN))
        page = visit(f"{desk.url}/", API_TOKEN)
        page.route("**/v1/worklist*", as_in_the_services)
        for state, cause, words in (
            ("waiting", "No order.", "not yet sent to the patient's record No order."),
            ("refused", "It answers 422.", "could not be sent to the patient's record It answers"),
            ("arrived", None, "✓ sent to the patient's record"),
        ):
            note_arrival(store, study_id, "fhir", 1, state, cause)
            page.reload()
            page.get_by_role("button", name="Signed").click()
            page.get_by_text(words).wait_for()
            assert "✓ sent to the webhook" in page.inner_text("#studies")
