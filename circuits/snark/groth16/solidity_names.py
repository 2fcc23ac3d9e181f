"""Users' names in Solidity, where they must stay names."""

import re
from collections.abc import Sequence
from itertools import chain, count

_RESERVED = re.compile(
    r"""u?int\d* | bytes\d* | u?fixed(\d+x\d+)? | _
    | abstract | address | after | alias | anonymous | apply | as | assembly | at | auto | bool
    | break | byte | calldata | case | catch | constant | constructor | continue | contract
    | copyof | days | default | define | delete | do | else | emit | enum | error | ether | event
    | external | fallback | false | final | for | function | gwei | hex | hours | if | immutable
    | implements | import | in | indexed | inline | interface | internal | is | layout | leave
    | let | library | macro | mapping | match | memory | minutes | modifier | mutable | new | null
    | of | override | partial | payable | pragma | private | promise | public | pure | receive
    | reference | relocatable | return | returns | sealed | seconds | sizeof | static | storage
    | string | struct | super | supports | switch | this | throw | transient | true | try | type
    | typedef | typeof | unchecked | unicode | using | var | view | virtual | weeks | wei | while
    | years""",
    re.VERBOSE,
)


def identifiers(names: Sequence[str]) -> list[str]:
    """A distinct identifier for each name. One that is legal is kept, and given to no other."""
    kept = {name for name in names if _legal(name) == name}
    taken, chosen = set(kept), []
    for name in names:
        if name not in kept:
            stem = _legal(name)
            numbered = (f"{stem.removesuffix('_')}_{number}" for number in count(2))
            name = next(option for option in chain([stem], numbered) if option not in taken)
            taken.add(name)
        chosen.append(name)
    return chosen


def in_comment(text: str) -> str:
    """Text in quotes, without anything that could end a comment or be read as a tag in one."""
    return '"' + re.sub(r"[^A-Za-z0-9 _.\[\]-]", lambda odd: f"<U+{ord(odd[0]):04X}>", text) + '"'


def _legal(name: str) -> str:
    word = re.sub(r"[^A-Za-z0-9_]+", "_", name)
    if not word.strip("_"):
        return "input"
    if word[0].isdigit():
        return f"_{word}"
    return f"{word}_" if _RESERVED.fullmatch(word) else word
