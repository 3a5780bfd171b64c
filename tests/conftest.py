import functools

import pytest

import pefp
from tests.support import SHARED, build_card, need


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the long tests")
    parser.addoption("--xclbin", help="test the core on a real card, or in emulation, with this")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        items[:] = [item for item in items if "slow" not in item.keywords]


@pytest.fixture(scope="session")
def opencl():
    report = pefp.backends()["opencl"]
    need(f"OpenCL: {report['reason']}", report["available"])


@pytest.fixture(autouse=True)
def opencl_where_a_parameter_names_it(request):
    if "opencl" in request.node.name:
        request.getfixturevalue("opencl")


@pytest.fixture(scope="session")
def card(opencl, tmp_path_factory):
    """Makes FPGA backends whose card is the C simulation, with caches that most graphs overflow."""
    return build_card(tmp_path_factory.mktemp("csim"))


@pytest.fixture
def any_card(request):
    """Makes FPGA backends on the real card if `--xclbin` is given, and otherwise as `card` does."""
    xclbin = request.config.getoption("--xclbin")
    if xclbin is None:
        return request.getfixturevalue("card")
    return functools.partial(pefp.FpgaBackend, xclbin=xclbin)


@pytest.fixture(scope="session")
def real_graph():
    loaded = {}

    def load(name, **options):
        if not (SHARED / "graphs" / name).exists():
            pytest.skip("the real graphs are not here")
        if name not in loaded:
            loaded[name] = pefp.read_graph(SHARED / "graphs" / name, **options)
        return loaded[name]

    return load
