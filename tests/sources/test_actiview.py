import socket

import numpy as np
import pytest

from bci_app.sources.actiview import channel_labels
from stimuli.errors import InputError
from tests.sources.stand_ins import ActiView, read_samples

SHAPE = {"rate_hz": 2048, "channel_count": 1}


def test_one_channel_over_its_whole_range_and_again_after_the_server_hangs_up(opened):
    values_uv = np.array([-(2**23), -1, 0, 1, 2**23 - 1]) / 32
    with ActiView(np.tile(values_uv, 20_000)[:, None], 2048) as server:
        source = opened(server.source, **SHAPE)
        assert read_samples(source, 5)[0][0, :5].tolist() == values_uv.tolist()
        server.hang_up.set()  # in the middle of a sample
        while server.hang_up.is_set():
            source.read(0.01)
        assert set(read_samples(source, 500)[0][0]) == set(values_uv)


@pytest.mark.parametrize(
    ("count", "last_pin", "rest"),
    [
        (8, "A8", []),
        (33, "A32", ["Status"]),
        (72, "B32", [f"EX{n}" for n in range(1, 9)]),
        (136, "D32", [f"EX{n}" for n in range(1, 9)]),
        (71, "B32", ["GSR1", "GSR2", "Erg1", "Erg2", "Resp", "Plet", "Temp"]),
    ],
)
def test_the_channel_count_tells_pins_from_the_rest(count, last_pin, rest):
    labels = channel_labels(count)
    assert (len(labels), labels[-len(rest) - 1 :]) == (count, [last_pin, *rest])


def test_what_is_missing_is_asked_for(opened):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        source = f"actiview:127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(InputError, match=r"--rate.*--channel-count"):
            opened(source)
        with pytest.raises(InputError, match=r"does not answer.*Start ActiView"):
            opened(source, **SHAPE)
    with pytest.raises(InputError, match="port is 'http'"):
        opened("actiview:127.0.0.1:http", **SHAPE)
