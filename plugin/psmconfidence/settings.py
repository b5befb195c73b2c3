"""The choices that shape an analysis, grouped by the step that needs them.

Each field is the option of that name, with _ for a section's colon. This module is light enough
to import for --help.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

GROUPINGS = ("run", "charge", "length", "modification", "protein")
EXPORT_FORMATS = ("flashlfq", "ssl", "percolator")
PROTEIN_RANKINGS = ("combined", "best_peptide", "peptide_count", "file")


@dataclass(frozen=True, kw_only=True)
class ScoreSettings:
    score: str = ""
    score_direction: str = "auto"
    score_transform: str = "auto"


@dataclass(frozen=True, kw_only=True)
class DecoySettings:
    decoy_string: str = ""
    decoy_string_position: str = "auto"


@dataclass(frozen=True, kw_only=True)
class RateSettings:
    psm_fdr: float = 0.01
    decoy_no_plus_one: bool = False

    @property
    def decoy_offset(self) -> int:
        """What is added to each count of decoys."""
        return 0 if self.decoy_no_plus_one else 1


@dataclass(frozen=True)
class SpectraFiles:
    """-in_spectra. The method reads them, and tells which one and what share of all is done."""

    paths: Sequence[str] = ()
    progress: Callable[[str, float], None] | None = field(default=None, compare=False)
    # The last file's Scans with their peaks, left for the method so that it is read only once.
    kept: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class MethodSettings(RateSettings):
    method: str = "auto"
    curve_model: str = "auto"
    curve_bootstrap: int = 0
    decoy_separate: str = "competition"
    spectra: SpectraFiles = SpectraFiles()
    threads: int = 1
    in_model: str = ""
    # A method that takes long tells its stage, and what share of its work is done.
    progress: Callable[[str, float], None] = field(default=lambda *_: None, compare=False)


@dataclass(frozen=True, kw_only=True)
class ProteinSettings(RateSettings):
    protein_fdr: float = 0.01
    protein_ranking: str = "combined"
    protein_score: str = ""
    protein_picked: bool = False
    protein_count_shared: bool = False
    protein_classic: bool = False


@dataclass(frozen=True, kw_only=True)
class GroupSettings(RateSettings):
    group_by: Sequence[str] = ()
    group_pattern: str = ""


@dataclass(frozen=True, kw_only=True)
class ListSettings:
    protein_score_type: str = "auto"
    filter_action: str = "none"
    filter_list: str = "psms"
    filter_keep_decoys: bool = False
    protein_groups: str = "auto"
    export_format: str = "percolator"


@dataclass(frozen=True, kw_only=True)
class Settings(
    ScoreSettings, DecoySettings, MethodSettings, ProteinSettings, GroupSettings, ListSettings
):
    """Only a whole job takes all of them."""

    score_type: str = "q-value"
    fail_on_doubt: bool = False


DECOY_DESIGNS = ("bern", "REVTP", "SHFTP", "RNDTP", "REV", "SHF", "RND")


@dataclass(frozen=True, kw_only=True)
class DatabaseSettings:
    """Each field is the MatchedDecoys option of that name."""

    design: str = "bern"
    enzyme: str = "Trypsin"
    seed: int = 1
    decoy_string: str = "DECOY_"
    decoy_string_position: str = "prefix"
    shuffled_entrapment: bool = False
    entrapment_string: str = "_entrapment"
    min_length: int = 7
    max_length: int = 50
