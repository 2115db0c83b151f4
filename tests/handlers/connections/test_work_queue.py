from smlc.handlers.connections.work_queue import Timer, WorkQueue
from tests.wires import Timers


class BusyTimers(Timers):
    """The queue is worked only when the test says so."""

    def call_soon(self, job):
        self.work = job


def test_a_withdrawn_expiry_does_not_let_a_later_one_jump_the_queue():
    timers, done = BusyTimers(), []
    queue = WorkQueue(timers)
    timer = Timer(queue)
    for answer in ("first", "second"):
        timer.set(10, lambda: done.append("timed out"))
        queue.add(lambda answer=answer: done.append(answer))
        timers.advance(10)
    while len(done) < 3:
        timers.work()
    assert done == ["first", "second", "timed out"]


def test_a_job_that_fails_does_not_stop_the_queue(caplog):
    timers, done = Timers(), []
    queue = WorkQueue(timers)
    queue.add(lambda: 1 / 0)
    queue.add(lambda: done.append("next"))
    timers.advance()
    assert done == ["next"]
    assert "ZeroDivisionError" in caplog.text
