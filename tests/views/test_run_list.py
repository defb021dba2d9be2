from dataclasses import replace

from gridsplit.runs.records import HOST, State, by_problem
from gridsplit.runs.scoring import GivenZones, beside, comparable_runs
from gridsplit.runs.storage.store import Store
from gridsplit.views.comparison.rankings import rankings
from gridsplit.views.run_list import gather_runs, list_table, listing, matching
from tests.support.exports import awkward_problem, finished, job_of
from tests.support.problems import RING, worked_example

BEST = [0, 1, 1, 0]


def test_only_what_changes_the_judging_makes_another_problem():
    same = [worked_example(), worked_example(lambda_oh=9.0, slack_bits=4)]
    changes = [{"zones": 3}, {"alpha": 2}, {"beta": 2}, {"threshold": 0.6}, {"connected": True}]
    changes += [{"sharing": "whole", "capacity": amount} for amount in (1.0, 2.0)]
    changes += [{"sharing": "partial", "capacity": 1.0}, {"pins": {"0": 0}}, {"edges": RING}]
    others = [worked_example(**change) for change in changes]
    others += [awkward_problem(), replace(same[0], surplus=[0.1] * 4)]
    groups = by_problem(finished(problem, BEST) for problem in same + others)
    assert [len(group) for group in groups] == [2] + [1] * len(others)


def test_a_bound_counts_for_its_own_problem_only():
    proof = finished(worked_example(), BEST, "exact", lower_bound=2.0)
    rival, other = finished(worked_example(), BEST), finished(worked_example(beta=2), BEST)
    first, second = rankings([proof, other, rival])
    assert [row.result.gap for row in first.rows] == [0, 0]
    assert second.rows[0].result.gap is None and not second.rows[0].best


def test_scoring_again_replaces_the_earlier_score_and_leaves_other_problems_out():
    problem = awkward_problem(zones=4)
    given = GivenZones.by_operator(problem.grid)
    job = job_of(finished(problem, BEST), finished(awkward_problem(), BEST), given.score(problem))
    runs = beside(comparable_runs(job, problem), given.score(problem))
    assert [run.task.solver for run in runs] == ["native", "Zones by operator"]
    assert not {run.id for run in runs} & {run.id for run in job.runs}


def test_a_study_is_one_line_but_for_its_named_runs():
    store, problem = Store(None), worked_example()
    study = job_of(*(finished(problem, BEST, seed=seed) for seed in range(200)), kind="tune")
    stopped = replace(finished(problem, None, "anneal"), state=State.INTERRUPTED)
    for job in (replace(study, created=1), replace(job_of(stopped), created=2)):
        store.add_runs(job, job.runs)
    store.rename(HOST, study.runs[7].id, "Keeper")
    lines = listing(store.summaries(HOST))
    assert list_table(lines)[["Run", "Outcome"]].to_numpy().tolist()[1:] == [
        ["λ search of 200 runs", "200 of 200 feasible"],
        ["Keeper", "✓ Feasible"],
    ]
    assert list_table(lines)["Outcome"][0].endswith("interrupted")
    assert matching(lines, "KEEP native") == [lines[2]]
    assert matching(lines, "simulated annealing") == [lines[0]]
    assert matching(lines, "native search") == lines[1:]
    assert gather_runs(lines[1].runs, store.job).kind == "tune"
    mixed = gather_runs([*lines[0].runs, *lines[2].runs], store.job)
    assert (mixed.kind, [run.task.seed for run in mixed.runs]) == ("selection", [0, 7])
