import threading

import pytest

from mdco.backends.worker_thread import supervise


def nothing():
    pass


def test_one_thread_serves_call_after_call():
    threads = set()
    for _ in range(100):
        supervise(lambda: threads.add(threading.current_thread()), nothing, nothing)
    assert len(threads) == 1


def test_an_interruption_waits_for_the_cancelled_work():
    began, cancelled, ended = threading.Event(), threading.Event(), threading.Event()

    def work():
        began.set()
        cancelled.wait()
        ended.set()

    def look():
        began.wait()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        supervise(work, cancelled.set, look)
    assert ended.is_set()


def test_a_failure_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        supervise(lambda: 1 / 0, nothing, nothing)
