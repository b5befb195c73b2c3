"""Every value of -method. Light enough to import for --help: a module loads when it is used."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Method:
    module: str  # in this package; it has the function `estimate` that interface.py describes
    uses_features: bool = False  # the readers must load all that the hits carry
    needs_e_value: bool = False
    uses_spectra: bool = False
    chooses_among_engines: bool = False  # else their summed odds choose before it runs

    def load(self) -> ModuleType:
        return import_module(f"{__package__}.{self.module}")


METHODS = {
    "auto": Method("auto"),
    "curve": Method("decoy_free"),
    "decoy": Method("decoy"),
    "evalue": Method("evalue", needs_e_value=True),
    "parametric": Method("mixtures.parametric", uses_features=True),
    "semiparametric": Method("mixtures.semiparametric", uses_features=True),
    "variable": Method("mixtures.variable", uses_features=True),
    "ldf": Method("rescoring.ldf", uses_features=True),
    "nonparametric": Method("rescoring.nonparametric", uses_features=True),
    "bnp": Method("mixtures.bnp", uses_features=True),
    "svm": Method("rescoring.svm", uses_features=True),
    "rescore": Method(
        "rescoring.rescore", uses_features=True, uses_spectra=True, chooses_among_engines=True
    ),
}
FEATURE_METHODS = tuple(name for name, method in METHODS.items() if method.uses_features)
