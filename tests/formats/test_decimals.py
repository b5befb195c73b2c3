import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from psmconfidence.formats.decimals import decimals

EDGES = [0.0, 1.0, 0.1, 0.001, 1e-4, 1e-5, 9.9999999996e-5, 0.99999999996, 0.12345678905, 1e-300]


@given(st.lists(st.floats()), st.integers(0, 1000))
def test_same_text_as_printf(numbers, seed):
    random = np.random.default_rng(seed)
    short = np.round(random.random(500), seed % 11) * 10.0 ** -random.integers(0, 9, 500)
    powers = 10.0 ** np.arange(-307, 308)
    beside = [np.nextafter(powers, side) for side in (0, np.inf)]
    wide = 10 ** random.uniform(-308, 308, 500), 10 ** random.uniform(-6, 12, 500)
    numbers = np.concatenate([numbers, EDGES, short, powers, *beside, *wide])
    numbers = np.concatenate([numbers, -numbers])
    assert decimals(numbers, b"<%", b">") == [b"<%%%.10g>" % number for number in numbers]
