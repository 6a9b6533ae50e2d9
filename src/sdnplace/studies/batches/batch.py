"""Many solves: run in parallel, written as they finish, and resumed where they stopped."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sdnplace.errors import InputError, NoPlanError, SdnplaceError
from sdnplace.formats.files import FilePath
from sdnplace.formats.plans.runs_csv import Row, append_row, read_rows, write_rows
from sdnplace.model.network import Network
from sdnplace.model.problem import Problem
from sdnplace.solvers.solve import Method, compile_search, method_name, solve_problem
from sdnplace.studies.batches.executors import run_all

OnRow = Callable[[int, int], None]  # rows done, and rows in all


@dataclass(frozen=True)
class Case:
    problem: Problem
    method: Method
    time_limit_s: float
    network_digest: str

    @cached_property
    def blank_row(self) -> Row:
        problem, name = self.problem, method_name(self.method)
        settings = [getattr(problem, field) for field in Problem.__dataclass_fields__ if field != "network"]
        numbers = [float(value) if isinstance(value, int) else value for value in (*settings, self.time_limit_s)]
        sites = problem.candidates.tobytes(), problem.existing.tobytes()
        return Row(
            problem.network.name,
            float(problem.bound_ms or 0),
            problem.seed,
            name,
            routers=len(problem.rates),
            total_rate=sum(problem.rates),
            case=_digest((self.network_digest, sites, name, numbers)),
        )


@dataclass(frozen=True)
class Batch:
    """Where and how to run cases."""

    output: FilePath | None = None
    scheduler: str | None = None
    workers: int | None = None
    on_row: OnRow | None = None

    def run(self, cases: Sequence[Case], unusable: Sequence[Row] = ()) -> list[Row]:
        """A row for each case, in their order, and then the `unusable` rows of cases that could not be posed."""
        rows = {row.key: row for row in read_rows(self.output)} if self.output else {}
        for case in cases:
            old = rows.get(case.blank_row.key)
            if old and old.status != "failed" and old.case != case.blank_row.case:
                raise InputError(f"{self.output} holds runs of {old.network} with other settings; give another name")
        pending = [case for case in cases if rows.get(case.blank_row.key, case.blank_row).status == "failed"]
        rows = {key: row for key, row in rows.items() if row.status != "failed"} | {row.key: row for row in unusable}
        if self.output:
            write_rows(self.output, rows.values())
        if self.scheduler is None and (searched := [case for case in pending if case.method == "auto"]):
            compile_search(searched[0].problem)  # once here, not once in each worker
        for done, (case, result) in enumerate(run_all(run_case, pending, self.scheduler, self.workers), 1):
            row = result if isinstance(result, Row) else _failed(case, result)
            rows[row.key] = row
            if self.output:
                append_row(self.output, row)
            if self.on_row:
                self.on_row(len(cases) - len(pending) + done, len(cases))
        ours = [
            rows.pop(key) for key in dict.fromkeys(row.key for row in (*(case.blank_row for case in cases), *unusable))
        ]
        if self.output:
            write_rows(self.output, [*rows.values(), *ours])
        return ours


def network_digest(network: Network) -> str:
    measured = network.measured_rtt_ms and hashlib.sha256(network.measured_matrix_ms.tobytes()).hexdigest()
    return _digest((network.nodes, network.links, measured))


def run_case(case: Case) -> Row:
    started = time.perf_counter()
    try:
        plan = solve_problem(case.problem, case.method, case.time_limit_s)
    except NoPlanError as error:
        return replace(case.blank_row, status="no-plan", error=str(error))
    except Exception as error:  # a method of the user's may raise anything
        return _failed(case, error)
    return replace(
        case.blank_row,
        controllers=len(plan.placement),
        lower_bound=plan.lower_bound,
        status=plan.status,
        worst_response_ms=round(max(plan.response_ms.values()), 6),
        seconds=round(time.perf_counter() - started, 4),
    )


def _failed(case: Case, error: BaseException) -> Row:
    kind = "" if isinstance(error, SdnplaceError) else f"{type(error).__name__}: "
    return replace(case.blank_row, error=kind + " ".join(str(error).split())[:300])


def _digest(value: object) -> str:
    return "c" + hashlib.sha256(repr(value).encode()).hexdigest()[:11]  # a letter first, so that it is never a number
