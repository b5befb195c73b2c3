"""Which options of ProteinsFirst act in which of its steps.

Hosts pass every default, so an option counts as given only if it is typed on the command line or
differs from its default. Workflows give all steps the same options, so an idle one is no error.
"""

from collections.abc import Iterator

from psmconfidence.errors import BadParameterError, MissingParameterError
from psmconfidence.topp.parameters import TYPED, Options, Tool

_ANNOTATED = ("out", "out_dir")
_OF_HITS = (*_ANNOTATED, "out_tsv", "out_mztab", "out_export")
_OF_EXPERIMENT = (
    "out_proteins",
    "out_peptides",
    "out_counts",
    "out_xlsx",
    "out_summary",
    "out_report",
    "out_multiqc",
    "out_experiment",
)
_SCORE = ("score", "score_direction", "score_transform")
# Step 3 cannot change what these have decided.
OF_THE_GATHER = (
    "protein_fdr",
    "protein:ranking",
    "protein:score",
    "protein:picked",
    "protein:classic",
    "protein:count_shared",
    "decoy:no_plus_one",
)


def only_extracts(options: Options) -> bool:
    return not any(options[name] for name in _OF_HITS + _OF_EXPERIMENT)


def given(tool: Tool, options: Options) -> frozenset[str]:
    return _changed(tool, options) | frozenset(options.get(TYPED, ()))


def _changed(tool: Tool, options: Options) -> frozenset[str]:
    return frozenset(p.name for p in tool.parameters if options[p.name] != p.initial)


def idle_options(tool: Tool, options: Options) -> Iterator[str]:
    """A warning for each option that changes nothing in this call."""

    def lacks(*names: str) -> bool:
        return not any(options[name] for name in names)

    changed = _changed(tool, options)
    reads_file = options["protein:ranking"] == "file"
    estimating = [name for name in OF_THE_GATHER if not (name == "protein:ranking" and reads_file)]
    for names, is_idle, reason in (
        (_SCORE, options["in_evidence"], "with -in_evidence; give it in steps 1 and 3"),
        (
            ("psm_fdr", "fail_on_doubt", *estimating),
            only_extracts(options),
            "on the evidence; give it in step 2",
        ),
        (("protein:score",), not reads_file, "without -protein:ranking file"),
        (("protein_score_type", "protein_groups"), lacks(*_ANNOTATED), "without -out or -out_dir"),
        (
            ("filter:action", "filter:keep_decoys"),
            lacks(*_ANNOTATED, "out_mztab"),
            "without -out, -out_dir or -out_mztab",
        ),
        (
            ("filter:list",),
            (lacks("out_xlsx") or options["in_evidence"])
            and (lacks(*_OF_HITS) or (lacks("out_export") and options["filter:action"] == "none")),
            "without -out_export, a sheet of PSMs, or -filter:action and a file to filter",
        ),
        # With one of these outputs, their writer says so.
        (("export:format",), lacks(*_OF_HITS), "without -out_export"),
    ):
        yield from (f"-{n} has no effect {reason}." for n in names if is_idle and n in changed)


def check_step(options: Options) -> None:
    if "" in options["in"] or not (options["in"] or options["in_evidence"]):
        raise MissingParameterError("the required option -in is missing or empty")
    if (
        options["out_evidence"]
        and options["in"]
        and len(options["out_evidence"]) != len(options["in"])
    ):
        raise BadParameterError(
            f"-out_evidence names {len(options['out_evidence'])} files but -in names"
            f" {len(options['in'])}; give one for each"
        )
    for step, unfit, reason in (
        (
            "in_evidence",
            ("in", "in_experiment", "out_evidence", *_OF_HITS),
            "it holds no whole PSMs",
        ),
        (
            "in_experiment",
            ("out_evidence", *_OF_EXPERIMENT),
            "the step with -in_evidence writes that",
        ),
    ):
        if options[step] and (name := next((name for name in unfit if options[name]), None)):
            raise BadParameterError(f"-{step} does not go with -{name}: {reason}")
