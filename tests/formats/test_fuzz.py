import signal

import pytest

from tests.formats.fuzz import TARGETS, fuzz


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="the fuzzer times each input with a signal")
@pytest.mark.parametrize("target", list(TARGETS))
def test_mutated_input_is_read_or_refused_clearly(tmp_path, scale, target):
    tally, faults = fuzz(target, tmp_path, cases=(150 if target == "rules" else 300) * scale)
    assert not faults
    assert min(tally["read"], tally["refused"]) >= 5
