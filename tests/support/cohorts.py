"""What the tests of both cohort workflows share."""

import json
from dataclasses import replace

from support.precursors import simulate


def bare_search():
    """Beside its score, only the spectra can tell right from wrong."""
    return [replace(s, mz=500.0, hits=[replace(s.hits[0], params={})]) for s in simulate()]


def used_sources(summary):
    (fit,) = json.loads(summary.read_text())["fits"]
    return [row["name"] for row in fit["parameters"]["sources"] if row["used"]]
