"""The manual's examples run, its links resolve, and it names every flag, key and public name.

A page's code blocks run in order, in a folder that holds only the samples:

- A `pbt` block must check, unless the page quotes an error in it. A first line `# NAME.pbt`
  saves it.
- `pbtc` and `cat` lines run, from `sh`, `console` and indented blocks. They must succeed, unless
  their quoted output is an error.
- Each `python` block runs by itself.
- Output is quoted below a `$` line, or in a `text` block right after a `python` one. Runs of
  spaces count as one, and `…` stands for any words.
"""

import inspect
import json
import re
import shlex
import shutil
from dataclasses import dataclass, fields, is_dataclass
from itertools import pairwise
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import pbtc
from docs import generate_library
from pbtc import cli
from pbtc.diagnostics.source import Source
from pbtc.syntax.modules import library_module, library_names
from pbtc.syntax.parser import parse
from tests.samples import ROOT, SAMPLES, sample

README, COMMANDS, API = ROOT / "README.md", ROOT / "docs/commands.md", ROOT / "docs/api.md"
OTHER_READMES = [ROOT / "benchmarks/README.md", ROOT / "editors/README.md"]
PAGES = [README, *sorted(ROOT.glob("docs/*.md")), *OTHER_READMES]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))

# A real Azure workspace, or Dask servers. Their own tests cover these on loopback.
NEEDS_A_SERVICE = re.compile(r"--scheduler|--workspace|^pbtc submit (?!.*--(dry-run|list-targets))")
# Reports, 100 ports or more, d ≥ 4 and scans of `run` run only under the slow marker.
LONG = re.compile(
    r"^pbtc report|^pbtc run .*\d\.\.\d|\.report\(|-D n=\S*(\d{3}|\de\d)|-D d=\S*([4-9]|\d\d)"
    r"|ports = \[.*\d{3}|^pbtc estimate .*--fidelity 0\.999"
)
# Pages that quote no output, and whose examples other tests repeat, are wholly slow.
LONG_PAGES = {"azure.md", "scans.md"}
# The README's other rows take seconds each to count.
QUICK_COSTS = {"sweep", "amplify --bound resource"}

SOURCE_FOLDERS = (
    "benchmarks",
    "docs",
    "grammar",
    "pbtc",
    "qsharp_lib",
    "samples",
    "tests",
    "tools",
)


@dataclass
class Example:
    kind: str
    text: str
    output: str = ""


def text_of(page):
    return page.read_text(encoding="utf-8")


def tokens_of(page):
    return MarkdownIt().enable("table").parse(text_of(page))


def examples_of(page):
    for token, after in pairwise([*tokens_of(page), None]):
        if token.type not in ("fence", "code_block"):
            continue
        if token.info in ("pbt", "python"):
            quoted = after.content if after and after.info == "text" else ""
            yield Example(token.info, token.content, quoted)
        elif token.info == "console":
            for part in re.split(r"^\$ ", token.content, flags=re.MULTILINE)[1:]:
                yield Example("shell", *part.split("\n", 1))
        elif token.info in ("sh", ""):
            lines = token.content.replace("\\\n", "").splitlines()
            yield from (Example("shell", line) for line in lines if re.match("pbtc |cat ", line))


def is_long(page, example):
    return page.name in LONG_PAGES or bool(LONG.search(example.text))


def matches(quoted, printed):
    quoted, printed = (" ".join(text.split()) for text in (quoted, printed))
    pattern = re.escape(f" {quoted} ").replace(r"\ …", "(?: .*?)?")
    return re.fullmatch(pattern, f" {printed} ")


def code_words(text):
    return set(re.findall(r"[\w.-]+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def section(page, heading):
    return text_of(page).split(f"\n## {heading}\n")[1].split("\n## ")[0]


def keys_of(value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield key
            if key not in ("outcomes", "registers", "by_operation"):  # Their keys are data.
                yield from keys_of(inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys_of(inner)


def run_shell(example, capsys):
    program, *arguments = shlex.split(example.text, comments=True)
    if program == "cat":
        return text_of(Path(*arguments))
    assert program == "pbtc", example.text
    saved = Path(arguments[-1]) if arguments[-2:-1] == [">"] else None
    status = cli.main(arguments[:-2] if saved else arguments)
    out, err = capsys.readouterr()
    refused = example.output.startswith("error[")
    assert status == (2 if refused else 0), f"{example.text}\n{err}"
    if saved:
        saved.write_text(out, encoding="utf-8")
    return err if refused else out


def run_pbt(example, examples):
    if named := re.match(r"# (\w+\.pbt)\n", example.text):
        Path(named[1]).write_text(example.text, encoding="utf-8")
        if any(f"--> {named[1]}:" in other.output for other in examples):
            return
    pbtc.loads(example.text).check()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    # With a workspace, `--list-targets` would ask Azure.
    monkeypatch.delenv("AZURE_QUANTUM_CONNECTION_STRING", raising=False)


def runs():
    for page in PAGES:
        examples = [one for one in examples_of(page) if not NEEDS_A_SERVICE.search(one.text)]
        short = [one for one in examples if not is_long(page, one)]
        if short:
            yield pytest.param(page, short, id=page.name)
        if short != examples:
            yield pytest.param(page, examples, id=f"all of {page.name}", marks=pytest.mark.slow)


@pytest.mark.parametrize(("page", "examples"), list(runs()))
def test_examples_run_and_print_what_is_quoted(page, examples, folder, remembered, capsys):
    for example in examples:
        if example.kind == "pbt":
            run_pbt(example, examples)
            continue
        if example.kind == "python":
            exec(compile(example.text, f"an example in {page.name}", "exec"), {})
            printed = capsys.readouterr().out
        else:
            printed = run_shell(example, capsys)
        assert not example.output or matches(example.output, printed), f"{example.text}\n{printed}"
        if page == COMMANDS and "--json" in example.text:
            documented = code_words(section(COMMANDS, example.text.split()[1]))
            assert set(keys_of(json.loads(printed))) <= documented, example.text


def test_a_wrong_quote_does_not_match():
    assert matches("ports  75\n…", "ports 75\ndimension 2\n")
    assert not matches("ports 75", "ports 75\ndimension 2\n")
    assert not matches("ports 75\n…", "ports 750\ndimension 2\n")


def anchors_of(page):
    headings = (b.content for a, b in pairwise(tokens_of(page)) if a.type == "heading_open")
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    for token in tokens_of(page):
        for child in token.children or ():
            if link := child.attrGet("href") or child.attrGet("src"):
                yield link


@each_page
def test_links_resolve(page):
    for link in links_of(page):
        if not link.startswith("https://"):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            assert not anchor or anchor in anchors_of(target), link


@each_page
def test_mentioned_paths_exist(page):
    paths = re.findall(rf"(?<![\w/.-])(?:{'|'.join(SOURCE_FOLDERS)})/[\w/.*-]*", text_of(page))
    assert [path for path in paths if not any(ROOT.glob(path.rstrip(".")))] == []


def test_the_readme_links_to_every_page():
    assert {ROOT / link for link in links_of(README)} >= set(PAGES[1:])


def test_the_library_reference_is_current():
    assert text_of(generate_library.PAGE) == generate_library.page(), "run `make docs`"


@pytest.mark.parametrize("name", library_names())
def test_the_library_documents_each_file_and_name(name):
    module = library_module(name)
    assert generate_library.file_comment(module)
    declarations = module.declarations.items()
    assert [name for name, one in declarations if not generate_library.doc_comment(one)] == []


def test_a_plain_comment_is_no_doc_comment():
    text = "## Doubles.\ndef f(x) = 2 * x\n# A remark.\ndef g(x) = x\n"
    declarations = parse(Source("a.pbt", text))
    assert [generate_library.doc_comment(one) for one in declarations] == ["Doubles.", ""]


def flags_of(command):
    return {flag for option in command.params for flag in option.opts if flag.startswith("-")}


@pytest.mark.parametrize("name", cli.pbtc.commands)
def test_every_flag_is_documented(name):
    documented = code_words(section(COMMANDS, "Shared flags") + section(COMMANDS, name))
    assert flags_of(cli.pbtc.commands[name]) <= documented


def test_every_documented_flag_exists():
    real = {"--help"}.union(*map(flags_of, [cli.pbtc, *cli.pbtc.commands.values()]))
    assert {word for word in code_words(text_of(COMMANDS)) if word.startswith("--")} <= real


def test_every_sample_is_listed():
    listed = {word for word in code_words(section(COMMANDS, "samples")) if word.endswith(".pbt")}
    assert listed == {path.name for path in SAMPLES.glob("*.pbt")}


@pytest.mark.parametrize("name", pbtc.__all__)
def test_every_public_name_is_documented_with_its_members(name):
    text, public = text_of(API), getattr(pbtc, name)
    assert name in code_words(text)
    if is_dataclass(public):
        members = {field.name for field in fields(public)} | set(vars(public))
        place = text if public is pbtc.Spec else text.split(f"\n| `{name}` |")[1].split("\n")[0]
        assert {m for m in members if not m.startswith("_")} - {"as_dict"} <= code_words(place)


def test_documented_signatures_are_the_real_ones():
    rows = re.findall(r"^\| `(\w+)\((.*?)\)` \|", section(API, "Methods of `Spec`"), re.MULTILINE)
    assert len(rows) > 5
    for name, written in rows:
        _, *parameters = inspect.signature(getattr(pbtc.Spec, name)).parameters.values()
        real = (str(parameter.replace(annotation=parameter.empty)) for parameter in parameters)
        assert set(written.replace('"', "'").split(", ")) == set(real), name


def readme_costs():
    """The rows of the README's table of costs: flags, ports and cost."""
    return re.findall(
        r"^\| `([\w -]+)` \|.*\| ([\d,]+) \| (\S+) \|$", text_of(README), re.MULTILINE
    )


def test_the_readme_has_the_costs_that_are_always_checked():
    assert {flags for flags, _, _ in readme_costs()} >= QUICK_COSTS


@pytest.mark.parametrize(
    ("flags", "ports", "cost"),
    [
        pytest.param(*row, id=row[0], marks=() if row[0] in QUICK_COSTS else pytest.mark.slow)
        for row in readme_costs()
    ],
)
def test_the_readmes_costs_are_the_circuits(flags, ports, cost):
    method, _, bound = flags.partition(" --bound ")
    spec = sample("dpbt_epr", n=int(ports.replace(",", "")))
    counted = spec.estimate(method=method, bound=bound or "any", physical=False).measurement.cost
    assert float(f"{counted:.1e}") == float(cost)


def test_the_readmes_cost_of_a_fidelity_is_the_circuits():
    ports, cost = re.findall(r"--bound fidelity +# (\d+) ports, cost (\S+)", text_of(README))[0]
    spec, options = sample("dpbt_opt", n=int(ports)), {"method": "amplify", "bound": "fidelity"}
    found = spec.estimate(preparation="symmetric", physical=False, **options)
    assert float(f"{found.protocol.cost:.1e}") == float(cost)
    loss = found.amplification.error + 2 * found.protocol.error
    fewer = sample("dpbt_opt", n=int(ports) - 1)
    assert spec.theory().fidelity - loss >= 0.9999 > fewer.theory().fidelity - loss


def test_the_readmes_cost_of_the_optimal_protocol_is_the_circuits():
    found = sample("dpbt_opt", n=1000).estimate(method="amplify", bound="fidelity", physical=False)
    assert found.preparation == "symmetric" and found.resource.cost < 1e5
    assert f"then costs {found.protocol.cost:.1e}.".replace("e+0", "e") in text_of(README)


def test_the_readmes_gate_count_is_the_qirs():
    qir = sample("mpbt_epr", n=6).qir()
    assert f"takes {qir.two_qubit} two-qubit gates on {qir.qubits} qubits" in text_of(README)
