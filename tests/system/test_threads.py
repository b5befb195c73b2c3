"""No output depends on -threads."""

import pytest

from psmconfidence.threads import Once
from support.running import run
from support.searches import idxml, save, simulate


# The smallest search has decoys but no curve, whose thread then has only a warning to give.
@pytest.mark.parametrize(("spectra", "correct"), [(3000, 0.5), (3000, 0), (30, 0.2)])
def test_same_bytes_and_warnings(tmp_path, spectra, correct):
    path = save(tmp_path, idxml(simulate(spectra, correct)))
    outputs = {f"-out_{name}": tmp_path / f"{name}.tsv" for name in ("tsv", "peptides", "proteins")}
    outputs["-out_summary"] = tmp_path / "summary.json"

    def written(threads):
        done = run("-in", path, "-threads", threads, *(x for pair in outputs.items() for x in pair))
        assert done.code == 0
        return done.stdout, done.stderr, [file.read_bytes() for file in outputs.values()]

    assert written(1) == written(2) == written(5)


@pytest.mark.parametrize("is_begun", [False, True])
def test_work_is_done_once_and_its_error_reaches_the_caller(is_begun):
    calls = []

    def work():
        calls.append(1)
        raise MemoryError

    once = Once(work)
    if is_begun:
        once.begin()
    for _ in range(2):
        with pytest.raises(MemoryError):
            once.result()
    assert calls == [1]
