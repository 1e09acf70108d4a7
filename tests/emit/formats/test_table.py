"""A format needs nothing but its printer and one line in the table."""

import json

from pbtc import cli
from pbtc.emit.formats import FORMATS
from pbtc.emit.formats.format import Format, Printed


def test_a_new_format_reaches_the_command_line(tmp_path, monkeypatch, capsys):
    def names(circuit, about, most_bits):
        return Printed("".join(f"{gate.spelling[0]}\n" for gate in circuit.gates), ("no angles",))

    monkeypatch.setitem(FORMATS, "names", Format("Gate names", ".txt", "# {}", names))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "copy.pbt").write_text("op copy(a: const bit, b: bit) { b ^= a }")
    assert cli.main(["build", "copy.pbt", "--emit", "names", "--set", "a=1", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["two_qubit"], printed["notes"]) == (1, ["no angles"])
    lines = (tmp_path / "build" / "copy.txt").read_text().splitlines()
    assert [line for line in lines if not line.startswith("# ")] == ["x", "cx"]
    assert cli.main(["build", "copy.pbt", "--emit", "names", "--register-bits", "2"]) != 0
    assert "`--register-bits` does not go with" in capsys.readouterr().err
