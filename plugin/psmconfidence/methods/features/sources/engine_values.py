"""Every other number on the hits, unless its name says that it knows the label."""

from psmconfidence.methods.features.sources.interface import Found, Hits, Need, Source

PREFIX = "file:"


def features(hits: Hits) -> Found:
    return Found({PREFIX + column.name: column.values for column in hits.engine})


SOURCE = Source("engine's values", Need.HITS, features)
