"""The formats of -export:format."""

from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.tables.hits import write_table
from psmconfidence.lists.exports import flashlfq, percolator, ssl
from psmconfidence.lists.exports.interface import Case, Export
from psmconfidence.lists.results import Results
from psmconfidence.notes import Notes
from psmconfidence.settings import ListSettings

EXPORTS: dict[str, Export] = {
    "flashlfq": flashlfq.table,
    "ssl": ssl.table,
    "percolator": percolator.table,
}


def write_export(
    path: str, results: Results, settings: ListSettings, outputs: Outputs, notes: Notes
) -> None:
    case = Case(results, settings.filter_list, settings.export_format, path, notes)
    write_table(outputs, path, *EXPORTS[case.format](case))
