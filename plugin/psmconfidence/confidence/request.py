"""What the readers have to load for an analysis."""

from psmconfidence.formats.document import Request
from psmconfidence.methods.registry import METHODS
from psmconfidence.search.scoring import is_search_score, wanted_columns
from psmconfidence.settings import Settings
from psmconfidence.table.scores import GIVES_WAY_TO


def request_for(settings: Settings) -> Request:
    method = METHODS[settings.method]
    uses_features = method.uses_features
    detects_score = not (uses_features or settings.score or method.needs_e_value)
    return Request(
        (lambda _: True) if uses_features else wanted_columns(settings),
        main_suffices=is_search_score if detects_score else None,
        gives_way_to=GIVES_WAY_TO if detects_score else None,
        details=uses_features,
        protein_columns=settings.protein_ranking == "file",
        threads=settings.threads,
    )
