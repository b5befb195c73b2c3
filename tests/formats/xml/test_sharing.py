import os
import sys

import pytest

from psmconfidence.formats.xml.sharing import shared_map

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="helpers are forked on Linux only")


def numbers(_):
    return iter(range(20))


@pytest.mark.parametrize("processes", [1, 2, 3])
def test_results_come_in_order_from_all_processes(processes):
    results = list(shared_map(lambda number: (number, os.getpid()), numbers, processes))
    assert [number for number, _ in results] == list(range(20))
    assert len({process for _, process in results}) == processes


def test_work_of_a_helper_that_dies_is_done_again():
    parent = os.getpid()

    def work(number):
        if number > 9 and os.getpid() != parent:
            os._exit(1)
        return number

    assert list(shared_map(work, numbers, 2)) == list(range(20))


@pytest.mark.parametrize("bad", [10, 11])
def test_error_is_raised_here_whoever_met_it(bad):
    with pytest.raises(ZeroDivisionError):
        list(shared_map(lambda number: 1 / (number - bad), numbers, 2))
