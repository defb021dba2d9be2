"""The QUBO and the CQM in dimod's own file formats."""

from gridsplit.exports.subject import Subject
from gridsplit.model.compile import form_of
from gridsplit.model.cqm import CQM_FEATURES, build_cqm, cqm_too_large
from gridsplit.model.problem import Feature, Problem
from gridsplit.model.qubo.bqm import QUBO_FEATURES, build_qubo, too_large
from gridsplit.words import listed


def qubo_file(subject: Subject) -> bytes:
    with build_qubo(form_of(subject.problem)).to_file() as file:
        return bytes(file.read())


def cqm_file(subject: Subject) -> bytes:
    with build_cqm(form_of(subject.problem)).to_file(compress=True) as file:
        return bytes(file.read())


def qubo_refusal(problem: Problem) -> str | None:
    return _beyond("QUBO", problem, QUBO_FEATURES) or too_large(form_of(problem))


def cqm_refusal(problem: Problem) -> str | None:
    return _beyond("CQM", problem, CQM_FEATURES) or cqm_too_large(form_of(problem))


def _beyond(form: str, problem: Problem, features: frozenset[Feature]) -> str | None:
    names = listed(sorted(feature.value for feature in problem.features - features))
    return f"The {form} cannot express {names}. Solve without that to export it." if names else None
