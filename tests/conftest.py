import numpy as np
import pytest
from hypothesis import settings

# The same examples on every run. No deadline, since an example may be the one that compiles a kernel.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)
