"""CP-SAT, set up for real numbers that were scaled to large integers."""

from ortools.sat.python.cp_model import CpSolver


def new_solver(workers: int) -> CpSolver:
    solver = CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.catch_sigint_signal = False
    # With coefficients above 2³¹, the presolve of OR-Tools 9.15 can discard the optimum and still
    # report a proof: https://github.com/google/or-tools/issues/5293
    solver.parameters.cp_model_presolve = False
    return solver
