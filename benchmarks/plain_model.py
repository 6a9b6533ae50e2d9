"""The model as one would first write it, for general solvers. A script, so that CP-SAT can have its own process.

    minimise sum_j y_j;  sum_j x_ij = 1;  x_ij <= y_j;  load_j = sum_i r_i x_ij <= capacity y_j;
    x_ij = 1 implies load_j <= cap_ij.

It reads {"solver", "rates", "capacity", "pairs": [[router, site, cap]], "seconds"} as JSON, and writes the count,
the bound and the seconds that the solver took. Building the model is not timed. Each solver may use every core.
"""

import json
import math
import os
import sys
import time
from collections import defaultdict


def grouped(pairs, serves, by):
    groups = defaultdict(list)
    for pair, variable in zip(pairs, serves, strict=True):
        groups[pair[by]].append((pair, variable))
    return groups


def with_highs(rates, capacity, pairs, seconds):
    import highspy

    model = highspy.Highs()
    for option, value in {"output_flag": False, "time_limit": float(seconds), "threads": os.cpu_count()}.items():
        model.setOptionValue(option, value)
    serves = [model.addBinary() for _ in pairs]
    for options in grouped(pairs, serves, 0).values():
        model.addConstr(model.qsum(variable for _, variable in options) == 1)
    for members in grouped(pairs, serves, 1).values():
        is_open, load = model.addBinary(obj=1), model.addVariable(0, capacity)
        model.addConstr(model.qsum(rates[router] * variable for (router, _, _), variable in members) == load)
        model.addConstr(load <= capacity * is_open)
        for (_, _, cap), variable in members:
            model.addConstr(variable <= is_open)
            model.addConstr(load + (capacity - cap) * variable <= capacity)
    started = time.perf_counter()
    model.run()
    info = model.getInfo()
    return info.objective_function_value, info.mip_dual_bound, time.perf_counter() - started


def with_cp_sat(rates, capacity, pairs, seconds):
    from ortools.sat.python import cp_model

    model, opened = cp_model.CpModel(), []
    serves = [model.new_bool_var("") for _ in pairs]
    for options in grouped(pairs, serves, 0).values():
        model.add_exactly_one(variable for _, variable in options)
    for members in grouped(pairs, serves, 1).values():
        is_open, load = model.new_bool_var(""), model.new_int_var(0, capacity, "")
        opened.append(is_open)
        model.add(sum(rates[router] * variable for (router, _, _), variable in members) == load)
        model.add(load <= capacity * is_open)
        for (_, _, cap), variable in members:
            model.add_implication(variable, is_open)
            model.add(load <= cap).only_enforce_if(variable)
    model.minimize(sum(opened))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, os.cpu_count()
    started = time.perf_counter()
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else math.inf, solver.best_objective_bound, time.perf_counter() - started


if __name__ == "__main__":
    request = json.load(sys.stdin)
    count, bound, took = {"HiGHS": with_highs, "CP-SAT": with_cp_sat}[request.pop("solver")](**request)
    json.dump([round(count) if count < 1e9 else None, math.ceil(max(bound, 0) - 1e-3), took], sys.stdout)
