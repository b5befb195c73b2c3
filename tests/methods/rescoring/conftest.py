import pyopenms
import pytest


@pytest.fixture(autouse=True)
def svm_needs_percolator(request):
    case = getattr(request.node, "callspec", None)
    if case and case.params.get("method") == "svm" and not hasattr(pyopenms, "RescoreInput"):
        pytest.skip("this pyopenms has no Percolator")
