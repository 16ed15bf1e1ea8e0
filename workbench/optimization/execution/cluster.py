"""Simulating on a Dask cluster. Importing this needs the `dask` extra."""

import uuid
from collections.abc import Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from distributed import KilledWorker, WorkerPlugin, get_worker

from workbench.errors import SimulationError
from workbench.evaluation.outcomes import Job, Outcome, outcome_of
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.optimization.execution.remote import outcome_on, without_field
from workbench.optimization.execution.workers import Outcomes, Workers, is_done
from workbench.stop import StopSignal


class _FieldPlugin(WorkerPlugin):
    """The scheduler hands a plugin to each worker once, also to those that join or restart."""

    def __init__(self, field: Field) -> None:
        self.field = field


class _UntilReleased(StopSignal):
    """Set once nobody waits for the running task, which Dask itself would let run to its end."""

    def __init__(self) -> None:
        super().__init__()
        worker = get_worker()
        self._tasks, self._key = worker.state.tasks, worker.get_current_task()

    def is_set(self) -> bool:
        task = self._tasks.get(self._key)
        return task is None or task.state == "cancelled"


def _simulate_plan(plugin_name: str, bare: Case, job: Job) -> Outcome:
    plugin = get_worker().plugins[plugin_name]
    assert isinstance(plugin, _FieldPlugin)
    return outcome_on(plugin.field, bare, job, _UntilReleased())


class DaskWorkers(Workers):
    """Dask itself repeats the tasks of a worker that dies."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._plugin_names: dict[Field, str] = {}

    def outcomes(self, cases: Iterable[Case], job: Job = outcome_of) -> Outcomes:
        tasks = []
        try:
            if cases := list(cases):
                names = [self._share(case.field) for case in cases]
                bare = [without_field(case) for case in cases]
                tasks = self._client.map(_simulate_plan, names, bare, job=job, pure=False)
            for task in tasks:
                while not task.done() and not is_done(task):
                    yield None
                yield task.result()
        except (KilledWorker, CancelledError, OSError) as error:
            reason = " ".join(str(error).split())
            raise SimulationError(f"the cluster could not finish a simulation: {reason}") from error
        finally:
            for task in tasks:
                task.release()

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):  # a scheduler that is gone holds nothing
                for name in self._plugin_names.values():
                    self._client.unregister_worker_plugin(name)

    def _share(self, field: Field) -> str:
        if field not in self._plugin_names:
            name = f"workbench-field-{uuid.uuid4().hex}"
            self._client.register_plugin(_FieldPlugin(field), name=name)
            self._plugin_names[field] = name
        return self._plugin_names[field]
