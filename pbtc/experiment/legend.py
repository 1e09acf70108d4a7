"""What an experiment does and what its results hold, in words."""

from pathlib import PurePath

from pbtc.driver.compilation import Compilation


def legend(compilation: Compilation, results: str) -> list[str]:
    """Lines for the head of a program, whose classical register is called `results`."""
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
    for meaning, width in parts:
        lines += [f"{results}[{start}..{start + width - 1}]: {meaning}"] if width else []
        start += width
    return lines
