"""The job of MatchedDecoys: target FASTA in, target-decoy FASTA out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.database.designs import make_decoys, make_entrapments
from psmconfidence.database.enzymes import Enzyme
from psmconfidence.database.peptides import Peptides
from psmconfidence.database.twins import rearranged_twins
from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.formats.fasta import Protein, read_fasta, write_fasta
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.tables.columns import columns_tsv
from psmconfidence.notes import Notes
from psmconfidence.search.decoy_proteins import pair_decoys
from psmconfidence.settings import DatabaseSettings, DecoySettings
from psmconfidence.table.markers import Marker
from psmconfidence.table.psms import UNLABELLED

_TOLERATED_SHARED = 0.01
_FEWEST_BASES = 200  # in fewer letters, a protein may be all A, C, G and T by chance


@dataclass(frozen=True, kw_only=True)
class DatabaseFiles:
    inputs: Sequence[str]
    output: str
    entrapment_inputs: Sequence[str] = ()
    decoy_output: str = ""
    decoys_in_output: bool = True
    shared: str = ""
    summary: str = ""


def run_database_job(files: DatabaseFiles, settings: DatabaseSettings) -> dict[str, Any]:
    _check(files, settings)
    with Outputs() as outputs:
        for path in filter(None, (files.output, files.decoy_output, files.shared, files.summary)):
            outputs.stage(path)
        notes = Notes()
        targets = _read(files.inputs, settings, notes)
        enzyme = Enzyme.named(settings.enzyme)
        entrapments = _entrapments(targets, files, enzyme, settings, notes)
        searched = targets + entrapments
        sequences = make_decoys(_sequences(searched), settings.design, enzyme, settings.seed)
        marker = Marker(settings.decoy_string, settings.decoy_string_position)
        decoys = [
            Protein(marker.added_to(protein.accession), protein.description, sequence)
            for protein, sequence in zip(searched, sequences, strict=True)
        ]
        with outputs.open(files.output) as file:
            write_fasta(file, searched + decoys if files.decoys_in_output else searched)
        if files.decoy_output:
            with outputs.open(files.decoy_output) as file:
                write_fasta(file, decoys)
        counts, shared = _compare(targets, entrapments, decoys, enzyme, settings, notes)
        summary = {
            "format_version": FORMAT_VERSION,
            "version": VERSION,
            "warnings": notes.warnings,
            "settings": vars(replace(settings, enzyme=enzyme.name)),
            **counts,
        }
        if files.shared:
            outputs.write_text(files.shared, columns_tsv(shared))
        if files.summary:
            outputs.write_text(files.summary, as_json(summary))
    return summary


def _check(files: DatabaseFiles, settings: DatabaseSettings) -> None:
    for option in ("decoy_string", "entrapment_string"):
        text = getattr(settings, option)
        if text.split() != [text] or ">" in text:
            raise BadParameterError(f"-{option} must be one word without '>', not '{text[:100]}'")
    if settings.decoy_string in settings.entrapment_string:
        raise BadParameterError("-entrapment_string must not hold the -decoy_string")
    if files.entrapment_inputs and settings.shuffled_entrapment:
        raise BadParameterError("give -in_entrapment or -shuffled_entrapment, not both")
    if settings.min_length > settings.max_length:
        raise BadParameterError("-min_length is above -max_length")


def _read(paths: Sequence[str], settings: DatabaseSettings, notes: Notes) -> list[Protein]:
    proteins = []
    for path in paths:
        found = read_fasta(path)
        _refuse_decoys(path, [protein.accession for protein in found], settings)
        if twins := rearranged_twins(found, settings.entrapment_string):
            raise UnsuitableDataError(
                f"{path}: already holds decoys: many entries are another's residues in a new"
                f" order, such as {twins[0][:100]} and {twins[1][:100]}. Give the targets alone."
            )
        letters = "".join(_sequences(found))
        if len(letters) >= _FEWEST_BASES and not letters.strip("ACGTUN"):
            raise UnsuitableDataError(f"{path}: holds nucleotides; translate them first")
        if empty := [protein.accession for protein in found if not protein.sequence]:
            notes.warn(f"{path}: left out {len(empty)} entries without a sequence ({empty[0]}).")
        proteins += [protein for protein in found if protein.sequence]
    uses = Counter(protein.accession for protein in proteins)
    if repeated := [name for name, count in uses.items() if count > 1]:
        notes.warn(
            f"{len(repeated)} accessions stand more than once, such as {repeated[0]}. All entries"
            " are kept, but later tools will take each accession for one protein."
        )
    return proteins


def _refuse_decoys(path: str, accessions: list[str], settings: DatabaseSettings) -> None:
    """Decoys of decoys would be the targets again. Detects what PSMConfidence would."""
    names = sorted(set(accessions))
    unlabelled = np.full(len(names), UNLABELLED, np.int8)
    found = pair_decoys(names, unlabelled, DecoySettings(), Notes())
    marked = np.flatnonzero(found.is_decoy).tolist()
    marked += Marker(settings.decoy_string, settings.decoy_string_position).targets_of(names)
    if marked:
        raise UnsuitableDataError(
            f"{path}: already holds decoys ({names[marked[0]][:100]}). Give the targets alone."
        )


def _entrapments(
    targets: list[Protein],
    files: DatabaseFiles,
    enzyme: Enzyme,
    settings: DatabaseSettings,
    notes: Notes,
) -> list[Protein]:
    marker = settings.entrapment_string
    found = _read(files.entrapment_inputs, settings, notes)
    if settings.shuffled_entrapment:
        sequences = make_entrapments(_sequences(targets), enzyme, settings.seed)
        found = [replace(p, sequence=new) for p, new in zip(targets, sequences, strict=True)]
    if found and (taken := [p.accession for p in targets if marker in p.accession]):
        raise UnsuitableDataError(
            f"{', '.join(files.inputs)}: the target {taken[0][:100]} already holds '{marker}'."
            " Choose another -entrapment_string."
        )
    return [replace(protein, accession=protein.accession + marker) for protein in found]


def _sequences(proteins: list[Protein]) -> list[str]:
    return [protein.sequence for protein in proteins]


def _compare(
    targets: list[Protein],
    entrapments: list[Protein],
    decoys: list[Protein],
    enzyme: Enzyme,
    settings: DatabaseSettings,
    notes: Notes,
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The counts for the summary, and the table of decoy peptides that are targets too."""

    def digest(proteins: list[Protein]) -> Peptides:
        return Peptides.of(_sequences(proteins), enzyme, settings.min_length, settings.max_length)

    searched = targets + entrapments
    real, false = digest(searched), digest(decoys)
    here, there = false.shared_with(real)
    order = np.argsort(false.sequences[here].tolist(), kind="stable")
    here, there = here[order], there[order]
    if len(here) > _TOLERATED_SHARED * len(false):
        notes.warn(
            f"{len(here) / len(false):.1%} of the decoy peptides equal a target peptide. Hits to"
            " them count as targets, so the decoys will show too few false matches."
        )
    counts: dict[str, Any] = {
        "counts": {
            "target_proteins": len(targets),
            "entrapment_proteins": len(entrapments),
            "decoy_proteins": len(decoys),
            "target_peptides": len(real),
            "decoy_peptides": len(false),
            "decoy_peptides_equal_to_a_target": len(here),
        },
        "entrapment": None,
    }
    if entrapments:
        original = int((real.protein < len(targets)).sum())
        counts["entrapment"] = {
            "peptides": len(real) - original,
            "peptides_equal_to_a_target": len(digest(entrapments)) - (len(real) - original),
            "peptide_ratio": (len(real) - original) / max(original, 1),
            "protein_ratio": len(entrapments) / len(targets),
        }
    return counts, {
        "decoy_peptide": false.sequences[here].tolist(),
        "decoy_protein": [decoys[row].accession for row in false.protein[here]],
        "target_peptide": real.sequences[there].tolist(),
        "target_protein": [searched[row].accession for row in real.protein[there]],
    }
