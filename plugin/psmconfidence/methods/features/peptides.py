"""The older name of Psms.peptidoforms."""

from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.psms import Psms


class Peptides:
    @staticmethod
    def of(psms: Psms) -> Peptidoforms:
        return psms.peptidoforms
