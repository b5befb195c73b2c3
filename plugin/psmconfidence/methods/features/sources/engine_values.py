"""Every other number on the hits, unless its name says that it knows the label."""

from psmconfidence.methods.features.sources.interface import Found, Hits, Need, Source

PREFIX = "file:"


def features(hits: Hits) -> Found:
    columns = {PREFIX + column.name: column.values for column in hits.engine}
    floors = {column.name: column.floor for column in hits.engine if column.floor is not None}
    return Found(columns, learnt={"floors": floors})


SOURCE = Source("engine's values", Need.HITS, features)
