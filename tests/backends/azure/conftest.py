import os
import time
from functools import cache

import pytest

from pbtc.backends.azure.submission import Submission
from pbtc.backends.azure.workspace import connect
from pbtc.backends.runtime import import_qdk
from pbtc.emit.qir.fit import fit_to_target
from pbtc.emit.qir.summary import summarise
from tests.backends.azure.service import KEY, RESOURCE_ID, Service
from tests.emit.qir.programs import TELEPORT, TELEPORT_LAYOUT, qir_of


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    """An empty folder, none of the developer's Azure settings, and no proxy."""
    for name in list(os.environ):
        if name.startswith("AZURE_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    for name in ("LOCATION", "RESOURCE_GROUP", "SUBSCRIPTION_ID"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def service(monkeypatch, isolated):
    """The stand-in. Every Workspace made meanwhile has its endpoint and a fake key."""
    import_qdk()
    from azure.core.credentials import AzureKeyCredential
    from azure.quantum import Workspace

    construct = Workspace.__init__

    def on_loopback(self, **settings):
        settings.setdefault("credential", AzureKeyCredential(KEY))
        assert isinstance(settings["credential"], AzureKeyCredential)
        if "subscription_id" not in settings and "resource_id" not in settings:
            pytest.fail("the SDK would look this workspace up in Azure")
        construct(self, **settings | {"location": "westus", "_quantum_endpoint": stand_in.url})

    with Service() as stand_in:
        monkeypatch.setattr(Workspace, "__init__", on_loopback)
        monkeypatch.setattr(time, "sleep", lambda seconds: None)  # The SDK's back-off and ours.
        yield stand_in


@pytest.fixture
def workspace(service):
    return connect(RESOURCE_ID)


@pytest.fixture(scope="session")
def teleportation():
    """From a target to a Submission for it."""

    @cache
    def submission(target):
        qir = fit_to_target(qir_of(TELEPORT, target.profile), target, {})
        size = summarise(qir)
        return Submission("teleport", qir, TELEPORT_LAYOUT, *size, "one port, [bold]d = 2")

    return submission
