"""What -in_model asks of the other options, and what -out_model gets."""

from dataclasses import replace

from psmconfidence.confidence.analysis import Analysis
from psmconfidence.errors import BadParameterError
from psmconfidence.formats.model_file import ModelFile, read_model
from psmconfidence.formats.outputs import Outputs
from psmconfidence.settings import Settings

_METHOD = "rescore"


def with_saved_model(settings: Settings) -> Settings:
    """Fails before the work if the file is no model."""
    if not settings.in_model or not (model := read_model(settings.in_model).model):
        return settings
    if settings.method not in ("auto", _METHOD):
        raise BadParameterError(
            f"{settings.in_model}: is a model for -method {_METHOD}, not -method {settings.method}"
        )
    if model["score_must_be_named"] and not settings.score:
        score = model["score"]
        settings = replace(
            settings,
            score=score["name"],
            score_direction="higher" if score["higher_is_better"] else "lower",
            score_transform="neg_log10" if score["logged"] else "none",
        )
    return replace(settings, method=_METHOD)


def model_used(analysis: Analysis) -> ModelFile:
    """The one whose scores all hits have. Without one, the file says why."""
    method = analysis.settings.method
    if method != _METHOD:
        return ModelFile(None, f"-method {method} has none to save, unlike -method {_METHOD}")
    if len(analysis.fits) > 1:
        return ModelFile(None, "the input held several types of score, each modelled by itself")
    return analysis.fits[0].estimates.model or ModelFile(None, "the input held too few decoys")


def record_model(analysis: Analysis, path: str, outputs: Outputs) -> None:
    """`path` is -out_model. It gets a file even without a model, so that a workflow can go on."""
    settings, notes = analysis.settings, analysis.notes
    if settings.in_model and settings.method != _METHOD:
        notes.warn(f"{settings.in_model}: holds no model, and is not used.")
    if path:
        file = read_model(settings.in_model) if settings.in_model else model_used(analysis)
        if not file.model:
            notes.warn(f"-out_model holds no model: {file.reason}.")
        outputs.write_text(path, file.text())
