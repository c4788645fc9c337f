import math
import signal

import pytest
from hypothesis import HealthCheck, settings

import pyomo_telenet as tn
from models import assignment
from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.decomposition.driver import whole_search
from pyomo_telenet.network.planner.preparing import prepare
from tests.support.commands import scratch_project
from tests.support.tuning import tune

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    """Under `nohup` or in a background job, the signals that the tests send would be ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT, signal.SIGTERM])


def pytest_sessionstart(session):
    """Compile the planner and the tree once, before xdist's workers would each do so."""
    if not hasattr(session.config, "workerinput"):
        prepare(print)
        tn.solve(assignment.build(assignment.generate()), branch=True, heuristics=False)


@pytest.fixture(autouse=True)
def highs_waits(monkeypatch):
    """Its turns on the whole model begin by the clock, and would end a slow test early."""
    tune(monkeypatch, whole_search, delay=math.inf)


@pytest.fixture
def instance():
    """A small assignment problem whose LP value, dual value and optimum all differ."""
    return assignment.generate(agents=3, jobs=11, seed=4)


@pytest.fixture
def model(instance):
    return assignment.build(instance)


@pytest.fixture
def project(tmp_path):
    return scratch_project(tmp_path)


@pytest.fixture
def unhurried(monkeypatch):
    """No part of a run has a time of its own, so that a slow machine takes the same steps."""
    allowance = Clock.allowance
    monkeypatch.setattr(Clock, "allowance", lambda clock, _: allowance(clock, math.inf))
