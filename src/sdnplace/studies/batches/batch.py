"""Many solves: run in parallel, written as they finish, and resumed where they stopped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sdnplace.errors import InputError, NoPlanError, SdnplaceError
from sdnplace.formats.files import FilePath
from sdnplace.formats.plans.runs_csv import Row, append_row, read_rows, write_rows
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem
from sdnplace.options.spelling import Audience, speaking_to
from sdnplace.solvers.solve import Method, compile_search, solve_problem
from sdnplace.studies.batches.digests import case_digest
from sdnplace.studies.batches.executors import run_all
from sdnplace.studies.batches.methods import describe
from sdnplace.support.compiled import now_s
from sdnplace.support.words import counted

OnRow = Callable[[int, int], None]  # rows done, and rows in all
_MOST_TIMES = 100


@dataclass(frozen=True)
class Case:
    problem: Problem
    name: str
    method: Method
    time_limit_s: float
    network_digest: str
    code_digest: str
    source_file: str

    @cached_property
    def blank_row(self) -> Row:
        problem, name = self.problem, self.name
        return Row(
            problem.network.name,
            problem.bound_ms and float(problem.bound_ms),
            problem.seed,
            name,
            routers=len(problem.rates),
            total_rate=sum(problem.rates),
            case=f"{case_digest(problem, self.network_digest, name, self.time_limit_s)}-{self.code_digest}",
            k=problem.controllers,
            minimize=problem.minimize or "",
        )


@dataclass(frozen=True)
class Done:
    rows: tuple[Row, ...]
    reused: int
    stale: int  # those that were there, but from other code

    @property
    def note(self) -> str:
        again = f"; {self.stale:,} were run again, as their method's code had changed" if self.stale else ""
        return f"{self.reused:,} of {counted(len(self.rows), 'row')} were reused from an earlier run{again}."


@dataclass(frozen=True)
class Batch:
    """Where and how to run cases."""

    output: FilePath | None = None
    scheduler: str | None = None
    workers: int | None = None
    on_row: OnRow | None = None

    def run(self, cases: Sequence[Case], unusable: Sequence[Row] = ()) -> Done:
        """A row for each case, in their order, and then the `unusable` rows of cases that could not be built."""
        rows = {row.key: row for row in read_rows(self.output)} if self.output else {}
        for case in cases:
            old = rows.get(case.blank_row.key)
            if old and old.status != "failed" and old.case.partition("-")[0] != case.blank_row.case.partition("-")[0]:
                raise InputError(f"{self.output} holds runs of {old.network} with other settings; give another name")
        finished = {key: row for key, row in rows.items() if row.status != "failed"}
        stale = {new.key for case in cases if finished.get((new := case.blank_row).key, new).case != new.case}
        rows = {key: row for key, row in finished.items() if key not in stale}
        pending = [case for case in cases if case.blank_row.key not in rows]
        rows |= {row.key: row for row in unusable}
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
        return Done(tuple(ours), len(cases) - len(pending), len(stale))


@speaking_to(Audience.COMMAND_LINE)  # a row reads the same in whichever process it is made
def run_case(case: Case) -> Row:
    started = now_s()
    try:
        plan = solve_problem(case.problem, case.method, case.time_limit_s, wants_remedies=False)
    except NoPlanError as error:
        return replace(case.blank_row, status="no-plan", error=str(error))
    except Exception as error:  # a method of the user's may raise anything
        return _failed(case, error)
    seconds = round(now_s() - started, 4)
    figures = vars(plan.measures) | {"objective_ms": plan.objective_ms, "lower_bound_ms": plan.lower_bound_ms}
    del figures["controller_delays_sampled"]
    rounded: dict[str, Any] = {name: value and round(value, 10) for name, value in figures.items()}
    return replace(
        case.blank_row,
        controllers=len(plan.placement),
        lower_bound=plan.lower_bound,
        status=plan.status,
        seconds=seconds,
        sites=";".join(controller.site for controller in plan.controllers),
        router_ms=_router_times(plan),
        **rounded,
    )


def _router_times(plan: Plan) -> str:
    normal = plan.services[0]
    times_ms = np.sort(normal.travel_ms / 2 if str(plan.problem.minimize).endswith("delay") else normal.response_ms())
    kept = np.linspace(0, len(times_ms) - 1, min(len(times_ms), _MOST_TIMES)).round().astype(np.int64)
    return " ".join(f"{ms:.4g}" for ms in times_ms[kept])


def _failed(case: Case, error: BaseException) -> Row:
    is_ours = isinstance(error, SdnplaceError)
    return replace(
        case.blank_row, error=" ".join(str(error).split())[:300] if is_ours else describe(error, case.source_file)
    )
