"""What several engines gain over the best one, and whether the rate holds.

    python -m benchmarks.engines.rates [--data FOLDER]

The data are the two runs in engines/, each searched by three engines against one database with
decoys and absent (ENTRAP_) proteins. The absent proteins' share of the decoys scales their hits to
all false matches. For "own decoys", each engine's decoy peptides get a spelling of their own. For
"hidden decoys", half of the decoy proteins pass for targets; as many of their hits should be
accepted as of the other half. For "no decoys", all do, and each stands for two false matches.
"""

import re
import zlib
from dataclasses import replace

import numpy as np

from benchmarks import reference
from benchmarks.rescoring.data import print_table
from psmconfidence.confidence.analysis import analyse
from psmconfidence.confidence.request import request_for
from psmconfidence.confidence.spectra import with_their_spectra
from psmconfidence.formats.registry import read_document
from psmconfidence.lists.results import BestHits
from psmconfidence.settings import Settings, SpectraFiles
from psmconfidence.table.psms import UNLABELLED, Psms, concatenate
from psmconfidence.table.texts import Texts

LEVELS = (0.01, 0.05)
HIDDEN = "unseen"


def only_on(psms: Psms, word: str) -> np.ndarray:
    others = np.array([word not in name for name in psms.accessions])
    return np.bincount(psms.link_hit, others[psms.link_protein], len(psms)) == 0


def with_own_decoys(psms: Psms, number: int) -> Psms:
    rows = np.flatnonzero(only_on(psms, "DECOY_"))

    def turned(found: re.Match[str]) -> str:
        return found[0][number:] + found[0][:number]

    # The mass, the length and the last residue stay.
    spellings = psms.sequence[rows].tolist()
    respelt = Texts.of(re.sub("[A-Z]{3}(?=[A-Z])", turned, text, count=1) for text in spellings)
    return replace(psms, sequence=psms.sequence.replace(rows, respelt))


def with_hidden_decoys(psms: Psms, share: float) -> Psms:
    def renamed(name: str) -> str:
        code = zlib.crc32(name.encode())
        return f"{HIDDEN}{code}" if "DECOY_" in name and code < share * 2**32 else name

    return replace(
        psms,
        accessions=[renamed(name) for name in psms.accessions],
        label=np.full(len(psms), UNLABELLED, np.int8),
    )


def cells(best: BestHits) -> list[str]:
    absent, hidden = (only_on(best.psms, word)[best.row] for word in ("ENTRAP_", HIDDEN))
    found = []
    for level in LEVELS:
        inside = best.q_value <= level
        passes = inside & ~best.is_decoy
        count = max(int(passes.sum()), 1)
        if not best.is_decoy.any():
            check = f"{2 * hidden[passes].sum() / max(count, 1):.1%}"
        elif hidden.any():
            check = f"{hidden[passes].sum()} hidden, {(inside & best.is_decoy).sum()} seen"
        else:
            check = f"{absent[passes].sum() / absent[best.is_decoy].mean() / count:.1%}"
        found += [str(passes.sum()), check]
    return found


def main() -> None:
    folder = reference.require(reference.parser(__doc__).parse_args().data, "engines") / "engines"
    rows = []
    for name in ("yeast", "humanmix"):
        files = sorted(folder.glob(f"{name}_*"))
        request = request_for(Settings(method="rescore"))
        tables = [read_document(str(file), request).psms for file in files]
        own = [with_own_decoys(table, number) for number, table in enumerate(tables)]
        half, none = ([with_hidden_decoys(t, share) for t in tables] for share in (0.5, 1))
        spectra = SpectraFiles((str(folder / f"{name}.mgf.gz"),))
        default, rescore = Settings(), Settings(method="rescore")
        with_spectra = replace(rescore, spectra=spectra)
        for inputs, method, some, settings in (
            ("Comet alone", "default", tables[:1], default),
            ("three", "default", tables, default),
            ("three, own decoys", "default", own, default),
            ("three, hidden decoys", "default", half, default),
            ("three, no decoys", "default", none, default),
            ("three, own decoys", "`rescore`", own, rescore),
            ("Comet alone", "`rescore`, spectra", tables[:1], with_spectra),
            ("three", "`rescore`, spectra", tables, with_spectra),
            ("three, hidden decoys", "`rescore`, spectra", half, with_spectra),
        ):
            whole = concatenate(some)
            if settings.spectra.paths:
                whole = with_their_spectra(some, len(some), settings)
            analysis = analyse(whole, settings)
            verdict = analysis.notes.verdict
            rows.append([name, inputs, method, *cells(analysis.results.best), verdict])
    header = ["Run", "Engines", "Method", "PSMs at 1%", "Real", "PSMs at 5%", "Real", "Verdict"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
