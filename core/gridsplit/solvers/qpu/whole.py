"""Solving a problem by embedding its whole QUBO on a device."""

import dimod

from gridsplit.errors import SolverError
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.decode import best_sample
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.model.qubo.layout import Layout
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.qpu.device import ChainedSampler, Device
from gridsplit.solvers.qpu.embeddings import Chains, ready_chains
from gridsplit.solvers.qpu.minorminer_process import search_chains

# A QUBO this small is sampled once even if the time is up: it takes a tenth of a second.
_QUICK_COUPLERS = 2_000


def solve_whole(attempt: Attempt, device: Device) -> None:
    form = attempt.form.unconnected
    qubo = build_qubo(form)
    attempt.details.update(lambda_details(form))
    attempt.status("Laying the QUBO out on the chip")
    began = attempt.elapsed()
    chains = _embed(attempt, device, qubo)
    if attempt.cancelled():
        return
    if chains is None:
        raise SolverError(
            f"No embedding was found for this QUBO of {qubo.num_variables:,} variables in "
            f"{attempt.elapsed():.1f} s (chip: {device.name}), so nothing was sampled or charged. "
            "Allow more time, use fewer zones, substations or slack bits, or use the hybrid solver."
        )
    attempt.details["embedding_seconds"] = attempt.elapsed() - began
    if not (device.is_remote or attempt.remaining() or qubo.num_interactions <= _QUICK_COUPLERS):
        return
    attempt.status("Sampling")
    sampler = ChainedSampler(device, chains, attempt.options["chain_strength"])
    for bits in sampler.sample(qubo, attempt.options["reads"]):
        attempt.details.update(sampler.details())
        attempt.offer(*best_sample(form, bits))
        if attempt.should_stop():
            return


def _embed(attempt: Attempt, device: Device, qubo: dimod.BinaryQuadraticModel) -> Chains | None:
    if attempt.receipt and attempt.receipt.chains:
        return [list(chain) for chain in attempt.receipt.chains]
    # A QPU's quote promised a ready layout, however long connecting has taken.
    in_a_hurry = attempt.cancelled if device.is_remote else attempt.should_stop
    chains = ready_chains(device.graph, Layout.of(attempt.form), in_a_hurry)
    if chains or attempt.should_stop():
        return chains
    attempt.status("Searching for a way to fit the QUBO on the chip")
    # Leave time to start the search's process, and to sample what it finds.
    seconds = 0.7 * attempt.remaining()
    return search_chains(
        qubo.num_variables,
        qubo.quadratic,
        device.graph.edges,
        attempt.seed,
        seconds,
        attempt.should_stop,
    )
