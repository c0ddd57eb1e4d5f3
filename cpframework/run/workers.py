"""Run one pipeline on many series through joblib, so that no series can lose the others."""

import pickle
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from cpframework.errors import InputError, PluginError
from cpframework.results.result import Result
from cpframework.run.dask_backend import surviving_deaths
from cpframework.run.pipeline import Pipeline

Task: TypeAlias = tuple[int, Any, Any, dict[str, Any]]
"""A series' number, y, x and further columns. Keys stay behind, so they need not be picklable."""
Answer: TypeAlias = tuple[int, Result | str]
"""A series' number, and its result or the reason that it has none."""

_BATCH_POINTS = 10_000
_OVERHEAD_POINTS = 200
_BATCHES_PER_WORKER = 8
_DEATHS = ("TerminatedWorkerError", "KilledWorker")  # as loky and Dask report a lost worker


class Fault(str):
    """The reason for a failure that lies in a plugin or in cpframework, and not in the data."""


def run_all(pipeline: Pipeline, tasks: Sequence[Task], n_jobs: int | None) -> Iterator[Answer]:
    """An answer for every task, in the order in which they finish."""
    import joblib

    workers = joblib.effective_n_jobs(n_jobs)
    if workers == 1:
        yield from ((number, _run_one(pipeline, *data)) for number, *data in tasks)
        return
    if not _threaded() and isinstance(reason := _packed(pipeline, "pipeline"), str):
        raise InputError(reason)
    waiting = _batches(tasks, workers)
    while waiting:
        sent: dict[int, list[Task]] = {}
        try:
            for answers in _parallel(pipeline, _hand_out(waiting, sent), n_jobs):
                del sent[answers[0][0]]
                yield from answers
        except Exception as error:
            if type(error).__name__ not in _DEATHS:
                raise
            list(_parallel(pipeline, iter([[]]), n_jobs))  # raises if workers die on any work
            for batch in list(sent.values()):
                yield from (_run_alone(pipeline, task, n_jobs) for task in batch)


def _batches(tasks: Sequence[Task], workers: int) -> list[list[Task]]:
    """Batches large enough to be worth sending, and small enough to keep all workers busy.

    The first batch comes last, to be popped.
    """
    costs = [_OVERHEAD_POINTS + _length(y) for _, y, _, _ in tasks]
    room = min(_BATCH_POINTS, sum(costs) / (_BATCHES_PER_WORKER * max(workers, 1)))
    batches: list[list[Task]] = []
    filled = room
    for task, cost in zip(tasks, costs, strict=True):
        if filled + cost > room:
            batches.append([])
            filled = 0
        batches[-1].append(task)
        filled += cost
    return batches[::-1]


def _length(values: Any) -> int:
    try:
        return len(values)
    except TypeError:
        return 0


def _hand_out(waiting: list[list[Task]], sent: dict[int, list[Task]]) -> Iterator[list[Task]]:
    while waiting:
        batch = waiting.pop()
        sent[batch[0][0]] = batch
        yield batch


def _parallel(
    pipeline: Pipeline, batches: Iterator[list[Task]], n_jobs: int | None
) -> Iterator[list[Answer]]:
    import joblib

    # The pipeline travels as an object, so a worker needs none of its parts to be registered.
    # A batch is a plain list: Dask would scatter an array, and lose it with a dying worker.
    threaded = _threaded()
    calls = (joblib.delayed(_run_batch)(pipeline, _parcels(batch, threaded)) for batch in batches)
    backend = joblib.parallel.get_active_backend()[0]
    streams = getattr(backend, "supports_return_generator", False)
    mode = "generator_unordered" if streams else "list"
    with surviving_deaths(backend):
        yield from joblib.Parallel(n_jobs, batch_size=1, return_as=mode)(calls)


def _run_alone(pipeline: Pipeline, task: Task, n_jobs: int | None) -> Answer:
    """Run a series that was out when a worker died, by itself, to see if it was the cause."""
    try:
        ((answer,),) = _parallel(pipeline, iter([[task]]), n_jobs)
    except Exception as error:
        if type(error).__name__ not in _DEATHS:
            raise
        return task[0], "The worker died on this series, perhaps for lack of memory."
    return answer


def _packed(value: object, what: str) -> bytes | str:
    """The value pickled, or the reason that it cannot be."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        return f"The {what} cannot be sent to a worker, as it cannot be pickled: {error}"


def _threaded() -> bool:
    import joblib

    return bool(getattr(joblib.parallel.get_active_backend()[0], "uses_threads", False))


def _parcels(batch: list[Task], threaded: bool) -> list[tuple[int, Any]]:
    """Each series by itself, since one that joblib fails to pickle takes all others with it."""
    return [(number, data if threaded else _packed(data, "series")) for number, *data in batch]


def _run_batch(pipeline: Pipeline, batch: list[tuple[int, Any]]) -> list[Answer]:
    return [(number, _run_parcel(pipeline, parcel)) for number, parcel in batch]


def _run_parcel(pipeline: Pipeline, parcel: bytes | str | list[Any]) -> Result | str:
    if isinstance(parcel, str):
        return parcel
    try:
        data = pickle.loads(parcel) if isinstance(parcel, bytes) else parcel
    except Exception as error:
        return f"The series cannot be unpickled by a worker: {error}"
    return _run_one(pipeline, *data)


def _run_one(pipeline: Pipeline, y: Any, x: Any, columns: dict[str, Any]) -> Result | str:
    if isinstance(y, InputError):  # the series could not even be taken out of its table
        return str(y)
    try:
        return pipeline.run(y, x, **columns)
    except InputError as error:
        return str(error)
    except MemoryError:
        return "The series does not fit in this machine's memory."
    except PluginError as error:
        return Fault(error)
    except Exception as error:
        return Fault(f"{type(error).__name__}: {error}")
