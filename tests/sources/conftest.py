from contextlib import ExitStack, closing

import pytest

from bci_app.sources.opening import open_device


@pytest.fixture
def stack():
    with ExitStack() as entered:
        yield entered


@pytest.fixture
def opened(stack):
    """opened(spec, **device_keys) is a source that the test's end closes."""
    return lambda spec, wanted=(), **keys: stack.enter_context(
        closing(open_device(spec, keys, wanted=wanted))
    )
