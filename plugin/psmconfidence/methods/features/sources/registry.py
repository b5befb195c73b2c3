"""Every source of features, in the order in which they are tried."""

from psmconfidence.methods.features.sources import (
    deltas,
    engine_values,
    fragments,
    intensities,
    mass_error,
    retention,
    sequence,
)

SOURCES = (
    deltas.SOURCE,
    mass_error.SOURCE,
    sequence.SOURCE,
    engine_values.SOURCE,
    retention.SOURCE,
    fragments.SOURCE,
    intensities.SOURCE,
)
