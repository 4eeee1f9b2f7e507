"""The published methods on real EEG, through the path that `bci train` and `bci decode` take."""

import pytest

from scripts.method_accuracy import CASES, real_accuracy


@pytest.mark.parametrize(("case", "peer"), [("keypad12-free", 52.3), ("led3-free", 59.7)])
def test_cca_agrees_with_the_peer_toolbox(recordings, case, peer):
    assert real_accuracy(recordings, CASES[case], "cca") == pytest.approx(peer, abs=4)


@pytest.mark.parametrize(
    ("name", "case", "least"),
    [
        ("trca", "keypad12-2shot", 80.0 - 5),
        ("ecca", "keypad12-2shot", 67.8 - 5),
        ("fbcca", "led3-free", 70.1 - 5),
        ("bandpower", "led3-calibrated", 45),
    ],
)
def test_reaches_its_bar(recordings, name, case, least):
    assert real_accuracy(recordings, CASES[case], name) >= least


def test_sssa_is_ten_points_above_cca_and_psda_on_one_channel(recordings):
    sssa, *others = (
        real_accuracy(recordings, CASES["keypad12-oz"], name) for name in ("sssa", "cca", "psda")
    )
    assert sssa >= max(others) + 10


def test_neural_cca_matches_plain_cca(recordings):
    neural, plain = (
        real_accuracy(recordings, CASES["keypad12-2shot"], name) for name in ("neural-cca", "cca")
    )
    assert neural >= plain
