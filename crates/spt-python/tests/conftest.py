import pytest

import sptcov


@pytest.fixture(scope="session")
def x():
    return sptcov.simulate(120, (9, 12), marginal="wiener", filter="triangular", bandwidth=3)[0]


@pytest.fixture(scope="session")
def model(x):
    return sptcov.fit(x, 3)
