"""Separate target and decoy searches."""

import numpy as np
import pytest

from support.running import annotate
from support.searches import Hit, idxml, save, simulate


def halves(tmp_path, spectra=1500, marker="DECOY_{}"):
    targets = simulate(spectra, decoys=False, hits=1)
    decoys = simulate(spectra, correct=0, decoys=False, hits=1, seed=1)
    for (hit,) in decoys:
        hit.decoy, hit.proteins = None, [marker.format(hit.proteins[0])]
    paths = save(tmp_path, idxml(targets), "t.idXML"), save(tmp_path, idxml(decoys), "d.idXML")
    return targets, decoys, paths


@pytest.mark.parametrize("marker", ["DECOY_{}", "{}"])
def test_competition_equals_a_concatenated_search(tmp_path, marker):
    targets, decoys, paths = halves(tmp_path, marker=marker)
    done = annotate(paths[0], tmp_path, "-in_decoy", paths[1])
    joined = [
        [
            target,
            Hit(
                decoy.score,
                decoy.sequence,
                ["DECOY_" + decoy.proteins[0].removeprefix("DECOY_")],
                True,
            ),
        ]
        for (target,), (decoy,) in zip(targets, decoys, strict=True)
    ]
    concatenated = annotate(save(tmp_path, idxml(joined)), tmp_path, name="joined")
    for ours, theirs in zip(done.rows, concatenated.rows[0::2], strict=True):
        assert ours["q_value"] == (theirs["q_value"] if theirs["rank"] == "1" else "1")
        assert ours["accepted"] == theirs["accepted"]
    assert done.summary["verdict"] == "ok"


def test_pi0_formula(tmp_path):
    targets, decoys, paths = halves(tmp_path)
    options = ("-in_decoy", paths[1], "-decoy:separate", "pi0", "-decoy:no_plus_one")
    done = annotate(paths[0], tmp_path, *options)
    pi0 = done.summary["fits"][0]["parameters"]["pi0"]
    assert pi0 == pytest.approx(np.mean([not hit.correct for (hit,) in targets]), abs=0.05)
    target, decoy = (np.array([hit.score for (hit,) in half]) for half in (targets, decoys))
    fdr = np.array([pi0 * (decoy <= cut).sum() / (target <= cut).sum() for cut in target])
    expected = [fdr[target >= cut].min() for cut in target]
    assert [float(row["q_value"]) for row in done.rows] == pytest.approx(expected)


def test_halves_of_different_spectra_are_refused(tmp_path):
    _, _, paths = halves(tmp_path, spectra=100)
    paths[1].write_text(paths[1].read_text().replace("scan=", "index="))
    done = annotate(paths[0], tmp_path, "-in_decoy", paths[1], expect=11)
    assert "share no spectrum" in done.stderr


def test_real_halves_pair_up(shared, tmp_path):
    target, decoy = (
        shared / "data" / "searches" / f"xtandem_separate_{half}.idXML.gz"
        for half in ("target", "decoy")
    )
    counts = annotate(target, tmp_path, "-in_decoy", decoy).summary["counts"]
    assert counts["target_psms"] + counts["decoy_psms"] == 303
    assert counts["target_psms"] > counts["decoy_psms"] > 0
