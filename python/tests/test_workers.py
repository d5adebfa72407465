import _thread
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from conftest import HEVC

import blockscope


def luma_sums(stream):
    return [int(picture.planes[0].sum()) for picture in stream]


@pytest.mark.parametrize("method", [it for it in ("fork", "spawn") if it in multiprocessing.get_all_start_methods()])
def test_a_stream_that_is_in_use_works_in_a_worker(method):
    stream = blockscope.open(HEVC)
    expected = luma_sums(stream)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(luma_sums, [stream] * 2).get(120) == [expected] * 2


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_loop_goes_on_in_both_processes_after_a_fork_in_the_middle_of_decoding():
    stream = blockscope.open(HEVC)
    expected = luma_sums(stream)
    for done in range(1, 6):
        pictures = iter(stream)
        held = [next(pictures) for _ in range(done)]
        assert held[-1].planes
        child = os.fork()
        if child == 0:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(120)
            try:
                os._exit(luma_sums([*held, *pictures]) != expected)
            finally:
                os._exit(2)
        assert luma_sums(pictures) == expected[done:]
        assert os.waitpid(child, 0)[1] == 0


def test_threads_can_share_a_stream():
    stream = blockscope.open(HEVC)
    with ThreadPoolExecutor(4) as pool:
        sums = pool.map(lambda number: luma_sums([stream.picture(number)])[0], stream.output_order)
    assert list(sums) == luma_sums(stream)


@contextmanager
def a_thread_inside_planes(stream: blockscope.Stream) -> Iterator[None]:
    entered, released = threading.Event(), threading.Event()

    class Slow(blockscope.Picture):
        def stage(self, name: str) -> tuple[()]:
            entered.set()
            released.wait()
            return ()

    thread = threading.Thread(target=lambda: Slow(stream._file, 0).planes)
    thread.start()
    entered.wait()
    try:
        yield
    finally:
        released.set()
        thread.join()


def test_a_thread_that_makes_planes_does_not_hold_up_another() -> None:
    stream = blockscope.open(HEVC)
    with ThreadPoolExecutor(1) as pool, a_thread_inside_planes(stream):
        assert pool.submit(lambda: stream.picture(1).planes).result(120)[0].shape == (240, 416)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_child_that_is_forked_while_a_thread_makes_planes_can_make_them() -> None:
    stream = blockscope.open(HEVC)
    with a_thread_inside_planes(stream), multiprocessing.get_context("fork").Pool(1) as pool:
        sums = pool.apply_async(luma_sums, [[stream.picture(1)]]).get(120)
    assert sums == luma_sums([stream.picture(1)])


@pytest.fixture
def interruptible():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("method", ["verify", "stats"])
def test_other_threads_run_during_a_long_call_and_can_interrupt_it(method, interruptible):
    stream = blockscope.open(HEVC.read_bytes() * 1000)
    ended = []
    # The timer's thread runs only if the GIL is released.
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        ended += [getattr(stream, method)()]
    assert not ended and stream.picture(0).planes[0].shape == (240, 416)
