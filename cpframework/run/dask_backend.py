"""Two corrections to joblib's Dask backend, which matter once workers die."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def surviving_deaths(backend: Any) -> Iterator[None]:
    """For the length of one call, if the backend is Dask's.

    Left alone, joblib waits for ever for a task that Dask has given up on. And while only one
    worker is alive it runs tasks in the calling process, which a fatal series would then kill.
    """
    if type(backend).__name__ != "DaskDistributedBackend" or "effective_n_jobs" in vars(backend):
        yield
        return
    name = "submit" if hasattr(backend, "submit") else "apply_async"  # renamed in joblib 1.5
    submit, count_workers = getattr(backend, name), backend.effective_n_jobs

    def reporting(batch: Any, callback: Any) -> Any:
        future = submit(batch, callback=callback)
        future.add_done_callback(lambda done: done.exception() and callback(done.exception()))
        return future

    corrected = {name: reporting, "effective_n_jobs": lambda n_jobs: max(count_workers(n_jobs), 2)}
    vars(backend).update(corrected)
    try:
        yield
    finally:
        for method in corrected:
            delattr(backend, method)
