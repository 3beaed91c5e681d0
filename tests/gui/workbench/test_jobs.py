import threading

import pytest

from dgplanner.errors import InputError
from dgplanner.gui.workbench.jobs import Jobs


@pytest.fixture
def jobs(qtbot):
    jobs = Jobs()
    yield jobs
    jobs.close()


def test_work_runs_elsewhere_and_its_result_comes_home(jobs, qtbot):
    heard = []
    jobs.start("a", lambda _: threading.get_ident(), lambda there: heard.extend((there, here())))
    qtbot.waitUntil(lambda: jobs.idle)
    assert heard[0] != heard[1] == here()


def here():
    return threading.get_ident()


def test_a_job_takes_the_place_of_its_namesake(jobs, qtbot):
    heard, ran = [], []
    jobs.start("a", lambda task: ran.append(task.stop.wait(10)), heard.append)
    jobs.start("a", lambda _: ran.append("never"), heard.append)
    jobs.start("a", lambda _: len(ran), heard.append)
    qtbot.waitUntil(lambda: jobs.idle)
    assert (ran, heard) == ([True], [1])


def test_closing_finishes_a_save_that_was_waiting(jobs):
    written = []
    jobs.start("save", lambda task: task.stop.wait(10), lasting=True)
    jobs.start("save", lambda _: written.append("new"), lasting=True)
    jobs.close()
    assert written == ["new"]


def test_bad_input_is_a_message_and_a_bug_reaches_the_exception_hook_too(jobs, qtbot):
    def refuse(_):
        raise InputError("No such bus.")

    heard = []
    jobs.complained.connect(heard.append)
    with qtbot.captureExceptions() as escaped:
        for work in (refuse, lambda _: 1 / 0):
            jobs.start("a", work)
            qtbot.waitUntil(lambda: jobs.idle)
    assert heard[0] == "No such bus."
    assert "Your work is still open" in heard[1]
    assert [kind for kind, *_ in escaped] == [ZeroDivisionError]


def test_jobs_in_turn_finish_the_one_begun_and_then_only_the_latest(jobs, qtbot):
    heard, release = [], threading.Event()
    jobs.start("a", lambda task: release.wait(10) and not task.stop.is_set(), heard.append)
    for word in ("passed over", "latest"):
        jobs.start("a", lambda _, word=word: word, heard.append, in_turn=True)
    release.set()
    qtbot.waitUntil(lambda: jobs.idle)
    assert heard == [True, "latest"]
