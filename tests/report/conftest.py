import pytest

from pbtc.report import exported, noisy, trends

MOST_GATES = exported._MOST_GATES


@pytest.fixture
def real_gates(monkeypatch):
    monkeypatch.setattr(exported, "_MOST_GATES", MOST_GATES)


@pytest.fixture(autouse=True, scope="module")
def short_trends(request):
    """The slow tests keep the real sizes. The others export a circuit only if they ask to."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("slow"):
            patch.setattr(trends, "_COUNTED_PORTS", {2: (1, 2)})
            patch.setattr(trends, "_VERIFIED_PORTS", range(1, 4))
            patch.setattr(noisy, "_PORTS", ())
            patch.setattr(exported, "_MOST_GATES", 0)
        yield
