"""How the boot test runs its checks, with a stand-in for the box."""

import threading

import pytest

from boottest import run
from boottest.waiting import eventually, require
from builder.shell import BuildError


class Box:
    def __init__(self, image, work):
        if image == "damaged":
            raise BuildError("no partition")
        self.work, self.boots, self.stopped = work, 0, False

    def ssh(self, command, timeout_s):
        return "the journal"

    def stop(self):
        self.stopped = True


@pytest.fixture(autouse=True)
def boxes(monkeypatch):
    def boot(box):
        box.boots += 1
        booted.append(box)

    booted = []
    monkeypatch.setattr(run, "Guest", Box)
    monkeypatch.setattr(run, "boot", boot)
    yield booted
    run.cancelled.clear()


def good(box):
    assert box.boots == 1 and not box.stopped


def bad(box):
    require(False, "it is silent")


def test_after_a_failure_the_rest_run_on_a_new_box_and_the_logs_are_kept(tmp_path, boxes, capsys):
    job = run.Run("image", tmp_path, [good, bad, good, lambda box: {}["key"], good])
    run.run_together([job])
    assert (job.passed, job.failed) == (["good"] * 3, ["bad", "<lambda>"])
    assert [box.stopped for box in boxes] == [True] * 3
    assert (tmp_path / "box1/journal.log").read_text() == "the journal"
    assert "it is silent" in capsys.readouterr().out


def test_a_box_that_does_not_boot_ends_its_run(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "boot", bad)
    job = run.Run("image", tmp_path, [good, good])
    job.go()
    assert (job.passed, job.failed) == ([], ["bad"])


def test_two_jobs_run_at_once(tmp_path):
    both = threading.Barrier(2, timeout=60)
    jobs = [run.Run("image", tmp_path / name, [lambda box: both.wait()]) for name in "ab"]
    run.run_together(jobs)
    assert [len(job.passed) for job in jobs] == [1, 1]


def test_an_error_outside_the_checks_ends_the_other_job_too(tmp_path, boxes):
    waiting = run.Run("image", tmp_path / "a", [lambda box: eventually(lambda: bad(box))])
    with pytest.raises(BuildError):
        run.run_together([waiting, run.Run("damaged", tmp_path / "b", [good])])
    assert waiting.failed == [] and boxes[0].stopped
