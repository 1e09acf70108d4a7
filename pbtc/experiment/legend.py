"""What an experiment does and what its results hold, in words."""

from pathlib import PurePath

from pbtc.driver.compilation import Compilation
from pbtc.emit.qasm.registers import Registers


def legend(compilation: Compilation, results: Registers) -> list[str]:
    """Lines for the head of a program, whose readings go to `results`."""
    program = compilation.program
    name = PurePath(program.name).name
    name += "".join(f", {key} = {value}" for key, value in sorted(program.parameters.items()))
    if compilation.is_protocol:
        protocol = compilation.protocol
        action = "teleports a state, and undoes its preparation on each of Bob's ports"
        parts = [("a port's number, or 0 for failure", protocol.outcome_width)] * protocol.inputs
        ports = "Bob's ports in order; a faithful run reads 0 on each port that is named"
        parts.append((ports, protocol.ports * protocol.qudit_width))
    else:
        action = f"applies {compilation.source.name} once"
        parts = [(p.register.name, p.layout.width) for p in compilation.source.parameters]
    lines, start = [f"{name}: {action}.", "Each number is stored with its lowest bit first."], 0
    if len(results.sizes) > 1:
        first, *_, last = results.sizes
        lines.append(f"The results fill the registers {first} to {last} in order.")
    for meaning, width in parts:
        lines += [f"{results.slices(start, width)}: {meaning}"] if width else []
        start += width
    return lines
