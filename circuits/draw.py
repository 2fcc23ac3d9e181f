"""A circuit as one HTML page: its statement, inputs and costs, and what a witness breaks."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import numpy as np

from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import Compiled, CompiledCircuit, compiled_of
from zkdict.circuits.compiled.reports import explain, value_reader
from zkdict.circuits.core.failures import Failure
from zkdict.circuits.core.sites import Site
from zkdict.circuits.core.source.notes import CAVEAT, listing
from zkdict.circuits.program.witness import Witness
from zkdict.field.base.text import printable

__all__ = ["circuit_html", "circuit_page"]

MAX_FAILURES = 40
MAX_CHILDREN = 64
MAX_TABLE_ROWS = 100
MAX_DEPTH = 12
COST_UNITS = {"r1cs": "constraints", "plonk": "gates", "plonky2": "rows"}
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def circuit_page(
    system: CompiledCircuit, witness: Witness | None = None, *, show_private: bool = False
) -> str:
    """A whole page, which loads nothing and runs no script."""
    circuit = compiled_of(system)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{_text(circuit.name)}</title>{_style()}</head>\n"
        f'<body class="zkdict">{_content(circuit, witness, show_private)}</body></html>\n'
    )


def circuit_html(
    system: CompiledCircuit, witness: Witness | None = None, *, show_private: bool = False
) -> str:
    """The same as a fragment for a notebook. Its styles touch nothing outside it."""
    circuit = compiled_of(system)
    return f'{_style()}<div class="zkdict">{_content(circuit, witness, show_private)}</div>'


def _text(text: str) -> str:
    return escape(printable(text))


def _style() -> str:
    return f"<style>{Path(__file__).with_suffix('.css').read_text('utf-8')}</style>"


def _content(circuit: Compiled, witness: Witness | None, show_private: bool) -> str:
    found = [] if witness is None else failures(circuit, witness, limit=MAX_FAILURES + 1)
    parts = [
        _heading(circuit),
        "" if witness is None else _outcome(circuit, witness, found, show_private),
        _statement(circuit),
        _inputs(circuit, witness),
        _costs(circuit, witness),
    ]
    return "\n".join(parts)


def _heading(circuit: Compiled) -> str:
    counts = circuit.constraints.counts()
    names = {"constraints": COST_UNITS[circuit.form], "wires": "wires", "terms": "terms"}
    figures = [(counts[key], name) for key, name in names.items() if key in counts]
    figures.append((sum(port.size for port in circuit.ports if port.is_public), "public wires"))
    tiles = "".join(f'<div class="figure"><b>{n:,}</b> {name}</div>' for n, name in figures)
    return (
        f'<p class="form">{circuit.form.upper()} CIRCUIT OVER {circuit.field.name.upper()}</p>'
        f"<h1>{_text(circuit.name)}</h1>"
        f'<p class="faint">Fingerprint <code>{circuit.fingerprint}</code></p>'
        f'<div class="figures">{tiles}</div>'
    )


def _outcome(circuit: Compiled, witness: Witness, found: list[Failure], show_private: bool) -> str:
    if not found:
        return '<section class="holds"><h2>The witness satisfies every constraint</h2></section>'
    by_scope: dict[str, dict[tuple[Site, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    private = value_reader(circuit, witness) if show_private else None
    for failure in found[:MAX_FAILURES]:
        card = _failure(circuit, failure, explain(circuit, failure, witness, private))
        by_scope[failure.scope][failure.site._replace(watches=0), failure.message].append(card)
    notes = [
        f"The first {MAX_FAILURES} failures are shown." if len(found) > MAX_FAILURES else "",
        "This page holds private values." if show_private else "Private values are left out.",
    ]
    groups = "".join(
        f"<h3>{_text(scope or 'outside any scope')}</h3>{''.join(map(_folded, items.values()))}"
        for scope, items in by_scope.items()
    )
    return (
        '<section class="fails"><h2>The witness does not satisfy the circuit</h2>'
        f'<p class="faint">{" ".join(notes)}</p>{groups}</section>'
    )


def _failure(circuit: Compiled, failure: Failure, explanation: str) -> str:
    rule = _text(failure.message or failure.site.rule or "constraint")
    place = "" if failure.row is None else circuit.constraints.place(failure.row)
    equation = explanation.removeprefix(str(failure))
    lines = "\n".join(_text(line.removeprefix("  ")) for line in equation.split("\n") if line)
    return (
        f'<div class="failure"><p><b>{rule}</b> <span class="faint">{place}</span></p>'
        f'<p class="faint"><code>{_text(failure.site.source)}</code></p><pre>{lines}</pre></div>'
    )


def _folded(cards: list[str]) -> str:
    """The first failure of one rule, with the rest a click away."""
    if len(cards) == 1:
        return cards[0]
    summary = f'<summary class="more faint"><span>{len(cards) - 1} more like it</span></summary>'
    return f"{cards[0]}<details>{summary}{''.join(cards[1:])}</details>"


def _statement(circuit: Compiled) -> str:
    files = "".join(
        f'<h3>{escape(file)}</h3><pre class="source">{escape(chr(10).join(lines))}</pre>'
        for file, lines in listing(circuit.source)
    )
    note = f"This is {CAVEAT}." if files else "No source lines came with this circuit."
    return f'<section><h2>Statement</h2><p class="faint">{note}</p>{files}</section>'


def _inputs(circuit: Compiled, witness: Witness | None) -> str:
    shown = {} if witness is None else circuit.public_text(witness)
    ports = [port for port in circuit.ports if port.is_public]
    rows = [
        f"<td><code>{_text(port.name)}</code></td>"
        f'<td class="faint">{"output" if port.role == "output" else "input"}</td>'
        f'<td class="faint">{_text(port.kind)}</td>'
        f'<td class="faint">{_span(circuit.wires_of(port))}</td>'
        + (f"<td><code>{_text(shown[port.name])}</code></td>" if shown else "")
        for port in ports[:MAX_TABLE_ROWS]
    ]
    titles = ["Name", "Role", "Kind", "Wires", *(["Value"] if shown else [])]
    head = "".join(f"<th>{title}</th>" for title in titles)
    table = f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    if len(ports) > len(rows):
        table += f'<p class="faint">and {len(ports) - len(rows):,} more</p>'
    return f"<section><h2>Public inputs</h2>{table if ports else '<p>None.</p>'}</section>"


def _span(wires: Sequence[int]) -> str:
    return f"{wires[0]} to {wires[-1]}" if len(wires) > 1 else "".join(map(str, wires))


@dataclass
class _Scope:
    """A scope, a run of numbered ones such as `level[*]`, or one kind of rule inside a scope."""

    name: str
    is_rule: bool = False
    cost: float = 0
    failed: int = 0
    children: dict[tuple[str, bool], "_Scope"] = field(default_factory=dict)

    @property
    def is_run(self) -> bool:
        return self.name.endswith("[*]") and not self.is_rule

    def charge(self, path: Iterable[tuple[str, bool]], cost: float, failed: int) -> None:
        scope = self
        self.cost, self.failed = self.cost + cost, self.failed + failed
        for step in path:
            scope = scope.children.setdefault(step, _Scope(*step))
            scope.cost, scope.failed = scope.cost + cost, scope.failed + failed


def _path(site: Site) -> list[tuple[str, bool]]:
    names = []
    for name in site.scope.split("/")[:MAX_DEPTH] if site.scope else ():
        numbered = re.fullmatch(r"(.*)\[\d+\]", name)
        names += [f"{numbered[1]}[*]", name] if numbered else [name]
    return [*((name, False) for name in names), (site.label or "unlabelled", True)]


def _costs(circuit: Compiled, witness: Witness | None) -> str:
    constraints, count = circuit.constraints, len(circuit.sites)
    costs = np.bincount(circuit.row_sites, constraints.costs(), count).tolist()
    failing = np.arange(0) if witness is None else constraints.failing_rows(circuit.stored(witness))
    failed = np.bincount(circuit.row_sites[failing], minlength=count).tolist()
    scopes, rules = _Scope(""), _Scope("")
    for site, cost, faults in zip(circuit.sites, costs, failed, strict=True):
        if cost or faults:
            path = _path(site)
            scopes.charge(path, cost, faults)
            rules.charge(path[-1:], cost, faults)
    packed = "; packed operations count as parts of a row" if circuit.form == "plonky2" else ""
    unit = f'<small class="faint">in {COST_UNITS[circuit.form]}{packed}</small>'
    return "".join(
        f"<section><h2>Cost by {title} {unit}</h2>{_bars(top, top.cost or 1, 0)}</section>"
        for title, top in (("scope", scopes), ("kind of rule", rules))
    )


def _bars(parent: _Scope, total: float, depth: int) -> str:
    children = list(parent.children.values())
    if parent.is_run:
        children.sort(key=lambda scope: (len(scope.name), scope.name))
    else:
        children.sort(key=lambda scope: (scope.is_rule, -scope.cost))
    if len(children) > MAX_CHILDREN:
        children.sort(key=lambda scope: (not scope.failed, -scope.cost))
        rest = _Scope(f"{len(children) - MAX_CHILDREN:,} more", is_rule=True)
        for child in children[MAX_CHILDREN:]:
            rest.charge((), child.cost, child.failed)
        children[MAX_CHILDREN:] = [rest]
    return "\n".join(_bar(child, total, depth) for child in children)


def _bar(scope: _Scope, total: float, depth: int) -> str:
    share = scope.cost / total
    name = _text(scope.name) if scope.is_rule else f"<code>{_text(scope.name)}</code>"
    if scope.is_run:
        name += f' <span class="faint">&times; {len(scope.children):,}</span>'
    if scope.failed:
        name += f'<span class="badge">{scope.failed:,} failed</span>'
    cells = (
        f'<span>{name}</span><span class="track"><i style="width:{share:.2%}"></i></span>'
        f"<span>{format(scope.cost, ',.2f').removesuffix('.00')}</span>"
        f'<span class="faint">{share:.1%}</span>'
    )
    if scope.is_rule:
        return f'<div class="cost rule" style="--depth:{depth}">{cells}</div>'
    is_open = not scope.is_run and (scope.failed or (depth < 2 and share >= 0.1))
    return (
        f'<details{" open" if is_open else ""}><summary class="cost" style="--depth:{depth}">'
        f"{cells}</summary>{_bars(scope, total, depth + 1)}</details>"
    )
