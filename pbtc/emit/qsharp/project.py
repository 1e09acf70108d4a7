"""A whole, self-contained Q# project, as text by relative path."""

from collections.abc import Mapping, Sequence

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.emit.qsharp.circuits import CircuitsFile
from pbtc.emit.qsharp.flat import optimised_experiment
from pbtc.emit.qsharp.library import library_files
from pbtc.emit.qsharp.lines import joined
from pbtc.emit.qsharp.main import wrapper
from pbtc.emit.qsharp.names import comment
from pbtc.stages import Export


def project_files(
    about: str,
    command: str,
    exports: Sequence[Export],
    items: Sequence[list[str]],
    handwritten: Mapping[str, str],
    optimised: FlatCircuit | None = None,
) -> dict[str, str]:
    """A Q# project's files, with `items` and `exports` in Main.qs and a header from `about`."""
    roots = [root for export in exports for root in (export.plain, export.controlled) if root]
    circuits = CircuitsFile(roots)
    main = [*items, *(wrapper(export, circuits) for export in exports)]
    # The command stays on one line, to be copied.
    header = joined([comment(about)]).lstrip() + "\n".join(comment(f"Written by: {command}"))
    flat = "\n" + joined([optimised_experiment(optimised)]) if optimised else ""
    return {
        **library_files(),
        **{f"src/{name}": text for name, text in sorted(handwritten.items())},
        "src/Circuits.qs": f"{header}\n\n{circuits.text}{flat}",
        "src/Main.qs": f"{header}\n\n{joined(main)}",
    }
