"""The handwritten Q# of qsharp_lib, which every emitted project carries a copy of."""

from pbtc.files.bundled import bundled


def library_files() -> dict[str, str]:
    root = bundled("qsharp_lib")
    paths = [root / "qsharp.json", *sorted((root / "src" / "Pbtc").glob("*.qs"))]
    return {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for path in paths}
