"""A plan's production in each realisation, to be valued at any prices without simulating again."""

import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import xarray as xr

from workbench.backends.protocol import Backend
from workbench.backends.registry import resolve_backend
from workbench.comparison.dataset import best_run, is_study
from workbench.errors import SimulationError
from workbench.evaluation.scoring import score_results
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.io.storage.results import is_result_file, load_result
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset, given_wells_in
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.selection import one_result
from workbench.model.economics import Price
from workbench.model.simulation_result import SimulationResult
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import Range
from workbench.model.valuation import (
    Production,
    cash_flow_usd,
    closing_year,
    npv_usd,
    production_of,
)
from workbench.model.well import Well
from workbench.optimization.execution.workers import usable_cores
from workbench.stop import StopSignal, interruptibly

PlanSource = Case | xr.Dataset | FilePath


@dataclass(frozen=True)
class Subject:
    """A plan to appraise, and how to simulate it."""

    plan: Case
    given_wells: tuple[Well, ...]  # as they were before any optimiser changed them
    backend: Backend
    workers: int

    @classmethod
    def of(
        cls, source: PlanSource, simulator: str | Backend | None = None, workers: int | None = None
    ) -> Self:
        count = usable_cores() if workers is None else workers
        count = Range(1, 4096, whole=True).check("workers", count)
        if not isinstance(source, xr.Dataset):
            if isinstance(source, Case) or not is_result_file(source):
                plan = load_case(source)
                return cls(plan, plan.wells, resolve_backend(simulator or "fast"), count)
            source = load_result(source)
        result = one_result(best_run(source) if is_study(source) else source)
        plan = case_from_dataset(result)
        backend = resolve_backend(simulator or metadata(result, "simulator", "fast"))
        return cls(plan, given_wells_in(result) or plan.wells, backend, count)


@dataclass(frozen=True)
class Appraisal:
    case: Case
    productions: list[Production]  # by realisation; they go on past any economic limit
    feasible: bool
    notices: tuple[str, ...]

    def at_oil_price(self, usd_bbl: Price) -> Self:
        economics = self.case.economics.model_copy(update={"oil_price_usd_bbl": usd_bbl})
        return replace(self, case=self.case.model_copy(update={"economics": economics}))

    @property
    def npvs_usd(self) -> Floats:
        return np.array([npv_usd(self.case, each) for each in self.productions])

    @property
    def closings(self) -> list[float]:
        return [closing_year(self.case.economics, each) for each in self.productions]

    @property
    def mean_production(self) -> Production:
        """Each realisation's ends at its economic limit."""
        years = self.productions[0].years
        pairs = zip(self.productions, self.closings, strict=True)
        rates = [np.array(each[1:]) * (years <= closing)[:, None] for each, closing in pairs]
        return Production(years, *np.mean(rates, axis=0))

    @property
    def oil_m3(self) -> Floats:
        """By well, as the mean over the realisations."""
        production = self.mean_production
        oil: Floats = DAYS_PER_YEAR * np.diff(production.years, prepend=0.0) @ production.oil
        return oil

    def cash_usd(self, *, discounted: bool) -> tuple[Floats, Floats]:
        """By report step: all the cash, and the part of it that pays for wells."""
        case = self.case
        if not discounted:
            case = case.model_copy(update={"economics": case.economics.replace(discount_rate=0)})
        usd = cash_flow_usd(case, self.mean_production, self.closings)
        return np.sum(list(usd.values()), axis=0), usd["drilling"]


def appraise(
    subject: Subject, cases: Mapping[str, Case], stop: StopSignal | None = None
) -> list[Appraisal]:
    """Simulate the cases in parallel. Their names are for messages. Equal ones count once."""
    if stop is None:
        return interruptibly(partial(appraise, subject, cases))

    def simulate(name: str, case: Case) -> SimulationResult:
        try:
            return subject.backend.simulate(case, "default", stop=stop)
        except SimulationError as error:
            raise SimulationError(f"{name} cannot be simulated: {error}") from error

    pool = ThreadPoolExecutor(subject.workers, thread_name_prefix="workbench")
    try:
        names = {case: name for name, case in reversed(list(cases.items()))}
        jobs = {
            case: [pool.submit(simulate, name, each) for each in case.realizations()]
            for case, name in names.items()
        }
        return [_appraisal(case, [job.result() for job in jobs[case]]) for case in cases.values()]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _appraisal(case: Case, results: list[SimulationResult]) -> Appraisal:
    score = score_results(case, results)
    notices = tuple(filter(None, (score.accuracy_notice, *score.notices)))
    return Appraisal(case, [production_of(case, each) for each in results], score.feasible, notices)


def notices_of(names: list[str], appraisals: list[Appraisal]) -> list[str]:
    pairs = zip(names, appraisals, strict=True)
    return [f"In {name}: {notice}" for name, each in pairs for notice in each.notices]


def warn_about(notices: list[str]) -> None:
    for notice in notices:
        warnings.warn(notice, RuntimeWarning, stacklevel=3)
