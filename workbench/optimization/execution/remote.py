"""Simulating in other processes, which keep each field so that it travels only once."""

from collections.abc import Iterable
from concurrent import futures

from workbench.errors import SimulationError
from workbench.evaluation.outcomes import Job, Outcome, outcome_of
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.optimization.execution.workers import Outcomes, Workers, is_done
from workbench.stop import StopSignal

_FIELDS_KEPT = 8
_fields: dict[str, Field] = {}  # in a worker process, by fingerprint


def without_field(case: Case) -> Case:
    return case.model_copy(update={"field": None})


def outcome_on(field: Field, bare: Case, job: Job, stop: StopSignal | None = None) -> Outcome:
    return job(bare.model_copy(update={"field": field}), stop)


def _outcome_if_field_is_here(
    fingerprint: str, field: Field | None, bare: Case, job: Job
) -> Outcome | None:
    if field is not None:
        _fields.setdefault(fingerprint, field)
        for oldest in list(_fields)[:-_FIELDS_KEPT]:
            _fields.pop(oldest, None)
    field = _fields.get(fingerprint, field)
    return None if field is None else outcome_on(field, bare, job)


class ExecutorWorkers(Workers):
    """An executor cannot address one worker, so a field is sent when a worker says it lacks it."""

    def __init__(self, executor: futures.Executor) -> None:
        self._executor = executor

    def outcomes(self, cases: Iterable[Case], job: Job = outcome_of) -> Outcomes:
        def submit(case: Case, field: Field | None = None) -> futures.Future[Outcome | None]:
            arguments = (case.field.fingerprint, field, without_field(case), job)
            return self._executor.submit(_outcome_if_field_is_here, *arguments)

        cases = list(cases)
        tasks: list[futures.Future[Outcome | None]] = []
        try:
            tasks.extend(map(submit, cases))
            for n, case in enumerate(cases):
                while not is_done(tasks[n]):
                    yield None
                if tasks[n].result() is None:
                    tasks[n] = submit(case, case.field)
                    while not is_done(tasks[n]):
                        yield None
                    # These keep the workers that have the field busy, so that the next copy of it
                    # goes to one that has not.
                    for later in range(n + 1, len(cases)):
                        if tasks[later].done() and tasks[later].result() is None:
                            tasks[later] = submit(cases[later])
                yield tasks[n].result()
        except futures.BrokenExecutor as error:
            raise SimulationError(f"the executor broke down: {error}") from error
        finally:
            for task in tasks:
                task.cancel()

    def close(self) -> None:
        """The executor is the caller's, and stays open."""
