from ictascan_services.cli.terminal import _print_study
from tests.support.reported import analysed, event


def test_is_possible_status_said_first_and_are_possible_events_counted(tmp_path, capsys):
    quiet = analysed(tmp_path).run().report()
    _print_study("quiet", quiet)
    assert "ossible" not in capsys.readouterr().out
    found = {"events": [event(100, 700)], "possible_events": [event(900), event(1000)]}
    _print_study("night", quiet.model_copy(update=found | {"burden": None}))
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].startswith("  Possible status epilepticus")
    assert "  Doubtful: 2 possible events, 1 min 20 s in all." in lines


def test_only_doubtful_status_makes_possible_events_time_to_review(tmp_path, capsys):
    for duration_s, minutes in ((900, "15.0"), (60, "0.0")):
        study = analysed(tmp_path / minutes, possible=[event(120, duration_s)])
        _print_study("night", study.run().report())
        assert f", {minutes} min to review" in capsys.readouterr().out


def test_a_status_that_is_only_doubtful_is_still_named(tmp_path, capsys):
    found = {"events": [event(100, 20)], "possible_events": [event(120, 590)], "burden": None}
    _print_study("night", analysed(tmp_path).run().report().model_copy(update=found))
    assert "If that is seizure, it is status epilepticus." in " ".join(
        capsys.readouterr().out.split()
    )
