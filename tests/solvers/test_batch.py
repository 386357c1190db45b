import os
import pickle
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import ckp

PROBLEMS = [ckp.generate("SC", 50 + seed, seed=seed) for seed in range(200)]
EXPECTED = [ckp.solve(problem).selected for problem in PROBLEMS]


def test_results_are_in_input_order():
    assert [result.selected for result in ckp.solve_many(iter(PROBLEMS))] == EXPECTED
    assert ckp.solve_many([]) == []


def test_a_progress_bar_counts_problems(capsys):
    pytest.importorskip("tqdm")
    ckp.solve_many(PROBLEMS, progress=True)
    assert "200/200" in capsys.readouterr().err


def test_a_failure_loses_no_other_result():
    too_rich = ckp.Problem([2**62, 2**62 + 1], [1, 1], [1, 1], capacity=9)
    with pytest.raises(ckp.BatchError, match=r"2 of 202 .* index 3: ValueError") as caught:
        ckp.solve_many([*PROBLEMS[:3], too_rich, *PROBLEMS[3:], "text"])
    error = pickle.loads(pickle.dumps(caught.value))
    assert {i: type(e) for i, e in error.errors.items()} == {3: ValueError, 201: TypeError}
    assert [result.selected for result in error.results if result is not None] == EXPECTED


def test_processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert [result.selected for result in ckp.solve_many(PROBLEMS, executor=pool)] == EXPECTED


@pytest.mark.slow
def test_dask_survives_a_worker_killed_part_way():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        executor, submitted = client.get_executor(), []
        submit, victim = executor.submit, min(client.run(os.getpid).values())

        def submit_and_kill(*call):
            submitted.append(submit(*call))
            if len(submitted) == 30:
                submitted[0].result()
                os.kill(victim, signal.SIGKILL)
            return submitted[-1]

        executor.submit = submit_and_kill
        results = ckp.solve_many(PROBLEMS, executor=executor)
        assert 30 < len(submitted) < len(PROBLEMS)
        assert victim not in client.run(os.getpid, on_error="ignore").values()
    assert [result.selected for result in results] == EXPECTED


def test_a_chunk_that_the_executor_loses_is_sent_again():
    class Lossy(Executor):
        calls = lost = 0

        def submit(self, function, chunk):
            self.calls += 1
            future = Future()
            if self.calls % 20 == 1:
                self.lost += 1
                future.set_exception(OSError("lost"))
            else:
                future.set_result(function(chunk))
            return future

    executor = Lossy()
    assert [result.selected for result in ckp.solve_many(PROBLEMS, executor=executor)] == EXPECTED
    assert executor.lost > 1


def test_futures_that_the_executor_cancels_are_reported():
    class Closing(Executor):
        def submit(self, *_):
            future = Future()
            future.cancel()
            return future

    with pytest.raises(ckp.BatchError, match=r"200 of 200.*CancelledError"):
        ckp.solve_many(PROBLEMS, executor=Closing())


class Recording(Executor):
    def __init__(self):
        self.chunks = []

    def submit(self, function, chunk):
        self.chunks.append(chunk)
        future = Future()
        future.set_result(function(chunk))
        return future


def test_dask_gives_equal_submissions_keys_of_their_own():
    tokenize, executor = pytest.importorskip("dask.base").tokenize, Recording()
    for _ in range(2):
        ckp.solve_many(PROBLEMS[:1] * 3, executor=executor)
    assert len(set(map(tokenize, executor.chunks))) == 6


def test_stored_samples_count_towards_a_chunks_size():
    samples, executor = np.random.default_rng(0).uniform(1, 2, (100_000, 2)), Recording()
    ckp.solve_many([ckp.Problem.from_samples([1, 1], samples, capacity=3)] * 130, executor=executor)
    assert len(executor.chunks) == 130
