import shutil
import tracemalloc

import numpy as np
import pytest

from ictascan._base.errors import UsageError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.training.corpus import load_corpus
from ictascan._learning.training.minutes import mine_false_alarms
from tests.support.labelled_corpus import ELECTRODES, spans, write_patient
from tests.support.pipeline import cleaned, whole

SETTINGS = AnalysisSettings()


def test_is_a_model_trained_on_the_signal_that_detect_would_give_it(ward, clips, tmp_path):
    expected = whole(cleaned(next(ward.rglob("sub-01*.edf")), tmp_path))
    assert np.array_equal(clips[0].read(0, clips[0].samples), expected)
    assert clips[0].seizures == spans((180, 240), (600, 660))
    assert sorted(clips[0].recorded.index.channels) == sorted(ELECTRODES)


def test_sub_01_of_two_datasets_are_two_people(ward, stranger, cache):
    clips = load_corpus([ward / "sub-01", stranger], SETTINGS, cache).clips
    assert [clip.dataset for clip in clips] == ["ward", "elsewhere"]
    assert clips[0].patient != clips[1].patient


def test_a_copy_under_another_name_cannot_leak_across_the_split(stranger, cache, tmp_path):
    shutil.copytree(stranger.parents[1], tmp_path / "sub-02")
    corpus = load_corpus([stranger, tmp_path], SETTINGS, cache)
    assert len(corpus.clips) == 1
    assert "copy of another" in corpus.left_out[0][1]


def test_the_cache_is_used_again_unless_the_cleaning_changes(tmp_path):
    path, cache = write_patient(tmp_path / "data", 1, 1, []), tmp_path / "cache"

    def written(settings):
        load_corpus([path], settings, cache, recorded=False)
        return {chunk: chunk.stat().st_mtime_ns for chunk in cache.rglob("*.i16")}

    first = written(SETTINGS)
    assert written(AnalysisSettings(share=0.2)) == first
    assert len(written(AnalysisSettings(mains="50"))) == 2 * len(first) == 2


def test_a_channel_that_is_marked_bad_later_is_not_taken_from_the_cache(tmp_path):
    path, cache = write_patient(tmp_path / "data", 1, 1, []), tmp_path / "cache"
    before = load_corpus([path], SETTINGS, cache, recorded=False)
    path.with_name("sub-01_channels.tsv").write_text("name\tstatus\nP8\tbad\n")
    after = load_corpus([path], SETTINGS, cache, recorded=False)
    assert "T8-P8" in before.clips[0].signal.index.channels
    assert "T8-P8" not in after.clips[0].signal.index.channels
    assert before.digests == after.digests


def test_only_the_seizure_of_a_table_of_events_is_trained_on(tmp_path):
    path = write_patient(tmp_path / "data", 1, 2, [])
    events = "onset\tduration\tdescription\n5\t10\tphotic\n60\t20\tseizure\n"
    path.with_name("sub-01_events.tsv").write_text(events)
    [clip] = load_corpus([path], SETTINGS, tmp_path / "cache", recorded=False).clips
    assert clip.seizures == spans((60, 80))


def test_a_corpus_holds_no_signal_in_memory(ward, cache, clips):
    tracemalloc.start()
    corpus = load_corpus([ward], SETTINGS, cache)
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held_bytes < sum(2 * len(c.channels) * c.samples for c in corpus.clips) / 20


def test_mined_negatives_are_what_the_screen_flags_away_from_seizures(clips):
    mined = mine_false_alarms(clips, AnalysisSettings(share=0.4))
    for clip in mined[:4]:
        onsets_s = {span.onset_s for span in clip.false_alarms}
        assert onsets_s & {900, 960, 1020, 1080}
        assert not onsets_s & {120, 180, 240, 540, 600, 660}
    assert mined[4].false_alarms == ()


def test_clips_too_short_for_the_screen_give_nothing_to_mine(clips):
    with pytest.raises(UsageError, match="20 minutes"):
        mine_false_alarms(clips[4:], SETTINGS)
