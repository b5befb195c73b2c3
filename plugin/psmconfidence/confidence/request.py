"""What the readers have to load for an analysis."""

from psmconfidence.formats.document import Request
from psmconfidence.methods.curve.elution import states_time
from psmconfidence.methods.curve.mass_error import states_mass_error
from psmconfidence.methods.registry import METHODS
from psmconfidence.search.scoring import wanted_columns
from psmconfidence.settings import Settings
from psmconfidence.table.scores import GIVES_WAY_TO


def request_for(settings: Settings) -> Request:
    method = METHODS[settings.method]
    uses_features = method.uses_features
    detects_score = not (uses_features or settings.score or method.needs_e_value)
    is_score = wanted_columns(settings)
    # The decoy-free model is always fitted, and wants the precursor error and the time.
    return Request(
        lambda name: (
            uses_features or is_score(name) or states_mass_error(name) or states_time(name)
        ),
        gives_way_to=GIVES_WAY_TO if detects_score else None,
        details=True,
        protein_columns=settings.protein_ranking == "file",
        threads=settings.threads,
    )
