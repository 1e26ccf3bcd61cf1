from pathlib import Path

import numpy as np
import pytest

from rank.checkpoint import State, load_checkpoint, remove_checkpoint, save_checkpoint
from tests.support.commands import snapshot, write
from tests.support.moments import after_each_kill, before_each_change

PATH, OLD, NEW = Path("data/run.npz"), State(np.array([1.0])), State(np.array([2.0]))


def test_a_kill_while_saving_leaves_a_whole_checkpoint_and_the_end_of_the_run_nothing():
    save_checkpoint(PATH, OLD)
    for _ in after_each_kill(lambda: save_checkpoint(PATH, NEW)):
        assert load_checkpoint(PATH).ranks.tolist() in ([1], [2])
        remove_checkpoint(PATH)
        assert not PATH.parent.exists()


def test_ctrl_c_while_saving_leaves_only_the_earlier_checkpoint():
    def interrupt(event, path):
        if event == "os.rename":
            raise KeyboardInterrupt

    save_checkpoint(PATH, OLD)
    before = snapshot("data")
    with pytest.raises(KeyboardInterrupt), before_each_change(interrupt):
        save_checkpoint(PATH, NEW)
    assert snapshot("data") == before


@pytest.mark.parametrize("size", [0, 100])
def test_a_checkpoint_that_a_power_cut_left_short_is_passed_over(size, caplog):
    save_checkpoint(PATH, OLD)
    write(PATH, PATH.read_bytes()[:size])
    assert load_checkpoint(PATH) is None and "starts from the beginning" in caplog.text
