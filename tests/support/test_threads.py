"""Work on other threads, and in a child process."""

import os
import signal
import threading

import pytest

from dcdt_cli.support.threads import forked, run_all

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded")


def test_results_keep_their_order_when_the_first_item_ends_last():
    last_began = threading.Event()

    def work(item):
        if item == 0:
            assert last_began.wait(10)
        if item == 5:
            last_began.set()
        return -item

    assert run_all(work, range(6), 2) == [0, -1, -2, -3, -4, -5]


def test_an_error_on_another_thread_is_raised_and_no_more_work_begins():
    caller, begun, helpers = threading.current_thread(), [], []
    both_began = threading.Barrier(2, timeout=10)

    def work(item):
        begun.append(item)
        if threading.current_thread() is not caller:
            helpers.append(threading.current_thread())
            both_began.wait()
            raise KeyError(item)
        both_began.wait()
        helpers[0].join()

    with pytest.raises(KeyError):
        run_all(work, range(50), 2)
    assert sorted(begun) == [0, 1]


def test_work_that_fails_in_a_child_is_done_again_here():
    parent = os.getpid()

    def only_here():
        assert os.getpid() == parent
        return b"here"

    assert forked(lambda: b"%d" % os.getpid())() != b"%d" % parent
    assert forked(only_here)() == b"here"


def test_a_child_gives_its_result_where_sigchld_is_ignored():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert forked(lambda: b"key")() == b"key"
    finally:
        signal.signal(signal.SIGCHLD, before)


def test_the_work_is_done_here_where_there_can_be_no_child(monkeypatch):
    def refuse():
        raise PermissionError

    monkeypatch.setattr(os, "fork", refuse)
    assert forked(lambda: b"%d" % os.getpid())() == b"%d" % os.getpid()
