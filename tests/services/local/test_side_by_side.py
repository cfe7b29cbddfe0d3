import multiprocessing
import os
import signal
import threading
import time

import pytest

from ictascan._base.errors import UsageError
from ictascan_services.local.side_by_side import CrashError, SideBySide


def do(task, tell):
    """A task is its name, its folder, and the name of a task that must have begun first."""
    name, folder, awaited = task
    first_try = not (folder / name).exists()
    (folder / name).touch()
    tell(name)
    give_up = time.monotonic() + 60
    while awaited and not (folder / awaited).exists():
        assert time.monotonic() < give_up
        time.sleep(0.01)
    if name == "crashes" or (name == "crashes once" and first_try):
        os.kill(os.getpid(), signal.SIGKILL)
    if name == "raises":
        raise UsageError("Wrong.")
    return name


def side_by_side(folder, names, awaits=None, cleaned=None):
    tasks = [(name, folder, (awaits or {}).get(name)) for name in names]
    clean_up = [].append if cleaned is None else cleaned.append
    return SideBySide(do, tasks, lambda task: task[0] == "large", 2, clean_up)


def ignore(*_):
    return None


def test_results_keep_their_order_though_later_tasks_end_first(tmp_path):
    told = []
    with side_by_side(tmp_path, "abc", awaits={"a": "c"}) as running:
        assert running.result(0, told.append) == "a"
        assert told == ["a"]
        assert [running.result(number, ignore) for number in (1, 2)] == ["b", "c"]
    assert not multiprocessing.active_children()


def test_a_large_task_has_the_only_process(tmp_path):
    seen = []

    def look(_):
        seen.append((len(multiprocessing.active_children()), (tmp_path / "c").exists()))

    with side_by_side(tmp_path, ["a", "b", "large", "c"], awaits={"b": "a"}) as running:
        for number in range(4):
            running.result(number, look if number == 2 else ignore)
    assert seen == [(1, False)]


def test_a_crash_costs_only_its_own_task_and_gets_a_second_try(tmp_path):
    cleaned = []
    names = ["crashes", "a", "crashes once", "raises", "b"]
    with side_by_side(tmp_path, names, cleaned=cleaned) as running:
        with pytest.raises(CrashError, match="signal 9"):
            running.result(0, ignore)
        assert [running.result(number, ignore) for number in (1, 2)] == ["a", "crashes once"]
        with pytest.raises(UsageError, match="Wrong"):
            running.result(3, ignore)
        assert running.result(4, ignore) == "b"
    assert sorted(name for name, *_ in cleaned) == ["crashes", "crashes", "crashes once"]


def test_it_works_beside_a_thread_where_it_cannot_fork(tmp_path):
    over = threading.Event()
    threading.Thread(target=over.wait).start()
    try:
        with side_by_side(tmp_path, "a") as running:
            assert running.result(0, ignore) == "a"
    finally:
        over.set()
