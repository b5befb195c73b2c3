"""Hand -in_spectra to the method."""

from collections.abc import Sequence
from dataclasses import replace

from psmconfidence.errors import BadParameterError
from psmconfidence.formats.documents import READ_UNTIL, Progress
from psmconfidence.formats.source import Source
from psmconfidence.methods.registry import METHODS
from psmconfidence.settings import Settings, SpectraFiles

_SHARE_OF_THE_BAR = 0.2


def with_spectra(settings: Settings, paths: Sequence[str], progress: Progress) -> Settings:
    """Fails before the work if the files are missing or would not be used."""
    if not paths:
        return settings
    if not METHODS[settings.method].uses_spectra:
        raise BadParameterError(
            f"-method {settings.method} does not use -in_spectra; add -method rescore"
        )
    for path in paths:
        Source.open(path)

    def report(step: str, share: float) -> None:
        progress(step, READ_UNTIL + _SHARE_OF_THE_BAR * share)

    return replace(settings, spectra=SpectraFiles(tuple(paths), report))
