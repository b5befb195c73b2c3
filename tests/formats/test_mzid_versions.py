"""mzIdentML 1.0 is refused by name, however it nests its elements."""

import pytest

from support.running import annotate
from support.searches import mzid, save, simulate


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("root", ["MzIdentML", "mzIdentML"])
def test_version_1_0(tmp_path, root, nested):
    text = mzid(simulate(5), version="1.0").replace("MzIdentML", root)
    if nested:
        text = text.replace("<PeptideEvidenceRef ", "<PeptideEvidence ")
    done = annotate(save(tmp_path, text, "old.mzid"), tmp_path, expect=11)
    assert "mzIdentML 1.0" in done.stderr
