"""The one table of formats, from which the download buttons and `--out` are both built."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

from gridsplit.errors import InputError
from gridsplit.exports.models import cqm_refusal, qubo_refusal
from gridsplit.exports.subject import NO_PARTITION, Subject
from gridsplit.language import ENGLISH, N_, speaking
from gridsplit.model.problem import Problem
from gridsplit.runs.storage import study_file


def _needs_partition(subject: Subject) -> str | None:
    return None if subject.entry.drawable else NO_PARTITION


def _needs_every_bus(subject: Subject) -> str | None:
    if subject.entry.drawable and subject.labels.min() < 0:
        return (
            "A busmap needs one zone for every substation, and this result leaves some without. "
            "Export another result, or this one as plain CSV."
        )
    return _needs_partition(subject)


def _needs_sharing(problem: Problem) -> str | None:
    return "Flows exist only with sharing. Switch it on." if problem.sharing == "none" else None


def _no_objection(_: object) -> None:
    return None


def study(subject: Subject) -> bytes:
    return study_file.write_study(subject.job)


@dataclass(frozen=True)
class Format:
    """`writer` is named as text, so that a page or a solve imports only the libraries it uses.

    `refuses_problem` can be asked before solving, and `refuses_result` only after.
    """

    suffix: str
    title: str
    purpose: str
    mime: str
    writer: str
    refuses_result: Callable[[Subject], str | None] = _needs_partition
    refuses_problem: Callable[[Problem], str | None] = _no_objection
    is_translated: bool = False

    def applies_to(self, problem: Problem) -> bool:
        """False if there is nothing of this kind to export, so that a page need not offer it."""
        return self.refuses_problem is not _needs_sharing or problem.sharing != "none"

    def refusal(self, subject: Subject) -> str | None:
        """Why this file cannot be made; None if it can. Quick, and builds nothing."""
        return self.refuses_problem(subject.problem) or self.refuses_result(subject)

    def build(self, subject: Subject) -> bytes:
        if reason := self.refusal(subject):
            raise InputError(reason)
        module, _, function = self.writer.partition(":")
        # Files for programs are in English, whatever the page.
        with speaking(subject.language if self.is_translated else ENGLISH):
            data: bytes = getattr(import_module(f"{__package__}.{module}"), function)(
                replace(subject)
            )
        return data

    def file_name(self, subject: Subject) -> str:
        words = re.findall(r"[a-z0-9]+", subject.problem.grid.name.lower())
        stem = "-".join(words)[:40].strip("-") or "grid"
        is_mixed = len(subject.rankings) > 1 and self.suffix in (".xlsx", study_file.SUFFIX)
        return stem + ("-runs" if is_mixed else f"-{subject.problem.zones}-zones") + self.suffix


_BINARY = "application/octet-stream"
FORMATS = (
    Format(
        ".html",
        N_("Report (HTML)"),
        N_("Map, self-supply, tables and parameters, to send or print. It needs no network."),
        "text/html",
        "report.document:report",
        _no_objection,
        is_translated=True,
    ),
    Format(
        ".png",
        N_("Map (PNG)"),
        N_("The map with its legend and credit, for slides."),
        "image/png",
        "report.picture:png",
        is_translated=True,
    ),
    Format(
        ".svg",
        N_("Map (SVG)"),
        N_("The same, sharp at any size."),
        "image/svg+xml",
        "report.picture:svg",
        is_translated=True,
    ),
    Format(
        ".xlsx",
        N_("Comparison (Excel)"),
        N_("An Excel workbook of all these runs, with this result's zones."),
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "workbook:workbook",
        _no_objection,
    ),
    Format(
        ".csv",
        N_("Assignment (CSV)"),
        N_("Each substation's zone, and how that zone fares."),
        "text/csv",
        "tables:assignment_csv",
    ),
    Format(
        ".busmap.csv",
        N_("PyPSA busmap"),
        N_("Each bus's zone, for clustering a PyPSA network."),
        "text/csv",
        "tables:busmap_csv",
        _needs_every_bus,
    ),
    Format(
        ".flows.csv",
        N_("Flows (CSV)"),
        N_("The surplus that each line carries between zones, hour by hour."),
        "text/csv",
        "tables:flows_csv",
        refuses_problem=_needs_sharing,
    ),
    Format(
        ".geojson",
        N_("GeoJSON"),
        N_("Substations, cut lines, zone areas and any flows, for web maps."),
        "application/geo+json",
        "layers:geojson",
    ),
    Format(
        ".gpkg",
        N_("GeoPackage"),
        N_("Substations, cut lines, zone areas and any flows, as layers for a GIS."),
        "application/geopackage+sqlite3",
        "layers:geopackage",
    ),
    Format(
        ".bqm",
        N_("QUBO"),
        N_("The problem with its penalties, for dimod's BinaryQuadraticModel.from_file."),
        _BINARY,
        "models:qubo_file",
        _no_objection,
        qubo_refusal,
    ),
    Format(
        ".cqm",
        N_("CQM"),
        N_("The problem with its constraints, for dimod's ConstrainedQuadraticModel.from_file."),
        _BINARY,
        "models:cqm_file",
        _no_objection,
        cqm_refusal,
    ),
    Format(
        study_file.SUFFIX,
        N_("Study file"),
        N_("All these runs with their grid and surplus, for another gridsplit to open."),
        _BINARY,
        "formats:study",
        lambda subject: study_file.study_too_large(subject.job.runs),
    ),
)


def format_of(file_name: str) -> Format:
    """By the longest ending that fits. A bare "busmap.csv" counts as ".busmap.csv"."""
    name = f".{file_name.lower()}"
    fitting = [each for each in FORMATS if name.endswith(each.suffix) and "." in file_name]
    if not fitting:
        raise InputError(
            f"The name {file_name} does not say which format to write. End it with one of: "
            f"{', '.join(each.suffix for each in FORMATS)}."
        )
    return max(fitting, key=lambda each: len(each.suffix))
