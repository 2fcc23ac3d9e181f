"""What a circuit cannot do as Python does is refused at its line, and failures name theirs."""

import textwrap
import traceback

import pytest

from support.functions import agrees, built, loaded
from zkdict.circuits import Circuit, FalseStatement, provable
from zkdict.circuits.testing import forge
from zkdict.smt import Dictionary, InvalidInput, Uint256

PRELUDE = """\
import collections, contextlib, dataclasses, itertools, operator, random
LOG, COUNT = [], 0
def note(x): LOG.append(x)
def numbers(x): yield x
def record(c): return c.dictionary('r', fields=[1, 2])
class Thing:
    def bump(self): self.n = 1
    def __iadd__(self, other): LOG.append(other); return self
    @property
    def counted(self): LOG.append(1)
    typed = property(None, lambda self, x: isinstance(x, int))
class Loud:
    def __abs__(self): LOG.append(1)
@dataclasses.dataclass
class Checked:
    x: object
    def __post_init__(self): self.is_int = isinstance(self.x, int)
@provable
def f(c, d, a, b):
"""
CHANGE = "changes a plain Python"
# The line that is refused ends in #, unless it lies in the prelude.
REFUSED = [
    ("while a > 0: #\n a -= 1", "`while` cannot depend on a secret"),
    ("while True: #\n if a > 0: break", "`while` cannot depend on a secret"),
    ("for i in itertools.count(): #\n if b: break", "only a secret condition ends"),
    ("for i in range(a): pass #", "range"),
    ("if b: x = 1\nreturn x #", "'x' is set in only one branch"),
    ("x = 1\nif b: del x\nreturn x #", "only one branch"),
    ("b and (x := 1)\nreturn x #", "only one branch"),
    ("x = None\nif b: x = 1\nreturn x #", "None and a value"),
    ("if b: return 1 #", "None and a value"),
    ("return 0 if b else Uint256(a) #", "make both a Uint256"),
    ("g = min\nif b: g = max\nreturn g(a, 1) #", "no one value"),
    ("xs = []\nif b: xs.append(1) #", CHANGE),
    ("xs = []\nif b: list.append(xs, 1) #", CHANGE),
    ("xs = []\nadd = xs.append\nb and add(1) #", CHANGE),
    ("xs = []\nif b: xs += [1] #", CHANGE),
    ("xs = []\nif b: return 0\nxs.append(1) #", CHANGE),
    ("xs = []\nif b: list(map(xs.append, [1])) #", CHANGE),
    ("xs = []\n[xs.append(x) for x in (a, 1) if x > 0] #", CHANGE),
    ("m = {1: 2}\nif b: m[1] = 3 #", CHANGE),
    ("m = {1: 2}\nif b: del m[1] #", CHANGE),
    ("m = collections.defaultdict(int)\nif b: m[1] #", CHANGE),
    ("m = Dictionary()\nif b: m.set(1, 2) #", CHANGE),
    ("t = Thing()\nif b: t.n = 1 #", CHANGE),
    ("t = Thing()\nif b: t.bump()", CHANGE),
    ("t = Thing()\nif b: t += 1", CHANGE),
    ("t = Thing()\nif b: t.counted", CHANGE),
    ("t = Thing()\nif b: getattr(t, 'counted')", CHANGE),
    ("if b: note(1)", CHANGE),
    ("it = iter([1, 2])\nif b: next(it) #", CHANGE),
    ("it = iter([1, 2])\nif b: x, y = it #", CHANGE),
    ("it = iter([1, 2])\nfor _, x in enumerate(it):\n if a == x: break\nnext(it) #", "how far"),
    ("e = enumerate(c.array('e', capacity=2))\nlist(e)\nlist(e) #", "read already"),
    ("e = reversed(c.array('e', capacity=2))\n1 in e\n2 in e #", "read already"),
    ("e = c.array('e', capacity=2)\nr = reversed(e)\nc.set('s').update(r)\nsum(r) #", "already"),
    ("e, it = c.array('e', capacity=2), iter([1])\nif b: e.extend(it) #", CHANGE),
    ("it = iter([1, 2])\nc.set('s', depth=2).isdisjoint(it)\nsum(it) #", "how far"),
    ("c.array('e', capacity=2).sort(key=note)", CHANGE),
    ("zip(c.array('e', capacity=2), map(d.pop, (1, 2))) #", "make a list of it"),
    ("zip(c.array('e', capacity=2), itertools.cycle(map(d.pop, (1,)))) #", "make a list of it"),
    ("ys = [1, 2]\nfor _ in zip(c.dictionary('e', fields=[1, 2]), ys):\n ys[1] = 7 #", "a copy"),
    ("xs = []\nxs += c.array('e', capacity=2) #", "items + more"),
    ("xs = {1}\nxs |= c.set('s', depth=2) #", "items + more"),
    ("r = range(2) if b else range(3) #", "make it a list"),
    ("m = collections.Counter([1])\nm if b else {} #", "make it a list"),
    ("c.array('e', capacity=2) == collections.deque() #", "list(...)"),
    ("t = 0\nsum([t := 2 * t + k for k in c.set('s', capacity=2)]) #", "earlier item"),
    ("t = 0\nany((t := k) > 0 for k in c.set('s', capacity=2))\nreturn t #", "earlier item"),
    ("xs = []\n[xs.append(k) for k in ({1: 0, 2: 0} if b else {2: 0, 1: 0})] #", "earlier item"),
    ("it = iter([1, 2])\nif b: (x, y), z = it, 3 #", CHANGE),
    ("it = iter([1, 2])\nif b: dict([it]) #", CHANGE),
    ("d.update((k, d.get(k, 0) + 1) for k in (a, 1)) #", "that it supplies"),
    ("d[1].update(zip((1, 2), map(d[1].pop, (2, 1)))) #", "that it supplies"),
    ("d[1].update((k, d[1][1]) for k in (1, 2)) #", "that it supplies"),
    ("e = c.array('e', capacity=2)\ne += (len(e) for _ in range(2)) #", "that it supplies"),
    ("def g(k):\n global COUNT\n COUNT = k\n[g(k) for k in c.value({2, 1})] #", "for the next"),
    ("it = iter([1, 2])\nm = map(abs, it)\nfor x in it:\n if a == x: break\nsum(m) #", "how far"),
    ("n = itertools.count()\nm = map(abs, n)\nzip(c.array('e', capacity=2), n)\nnext(m) #", "far"),
    ("it = iter([1, 2])\nany(x == a for _ in [0] for x in it)\nsum(it) #", "how far"),
    ("it = iter([1, 2])\nfor x in it: #\n any(y == a for y in it)", "how far"),
    (
        "i = iter([1, 2])\nany(x == a for x in itertools.chain.from_iterable([i, []]))\nsum(i) #",
        "far",
    ),
    ("q = [iter([1, 2])]\nif b: dict(q) #", CHANGE),
    ("q = [iter([1, 2])]\nif b: d.update(q) #", CHANGE),
    ("q = [iter([1, 2])]\nif b: d |= q #", CHANGE),
    ("q = [iter([1, 2])]\nif b: ((x, y),) = q #", CHANGE),
    ("q = [iter([1, 2])]\nif b: [x for x, y in q] #", CHANGE),
    ("e = reversed(record(c))\n(x, y), z = e, 1\nlist(e) #", "read already"),
    ("e = reversed(record(c))\ndict([e])\nlist(e) #", "read already"),
    ("e, q = reversed(record(c)), []\nq[:] = e\nlist(e) #", "read already"),
    ("enumerate(record(c))[0] #", "no indices"),
    ("record(c).values()[0] #", "no indices"),
    ("reversed(enumerate(record(c))) #", "cannot be reversed"),
    ("r = record(c)\nr.update(zip((2, 1), r.values())) #", "that it supplies"),
    ("r = record(c)\nv = r.values()\nr.update((k, sum(v)) for k in (1, 2)) #", "that it supplies"),
    ("e = c.array('e', capacity=2)\ne.sort(key=lambda x: x * len(e)) #", "or sorts"),
    ("s = c.set('s', capacity=2)\ng = (k for k in s) #\ns.add(1)\nsum(g)", "changed size"),
    ("xs = [1]\nys = xs if b else [2]\nxs.append(3) #", "change a copy"),
    ("m = {1: 2}\ne = m if b else d[1]\ne[1] = 3\nreturn m[1] #", "may have been changed"),
    ("e = LOG if b else d[1]\ne[0] = 3 #", "change a copy"),
    ("x = {1: 2}\nd[1] = x\nx[1] = 3 #", "own copy"),
    ("i = [1]\ne = [i] if b else [i, 2]\ni[0] = 5 #", "own copy"),
    ("i = [1]\ne = [i] if b else [[2], 2]\ne[0][0] = 5\nreturn i[0] #", "may have been changed"),
    ("i = [1]\ne = [i, i] if b else [[2]]\ne[0][0] = 5 #", "own copy"),
    ("o = [[1]]\ne = o[0] if b else [2, 2]\ne[0] = 5\nreturn o == [[5]] #", "may have been"),
    ("xs = [[1], [a]]\nm = sorted(xs, key=lambda x: x[0])\nxs[0][0] = 9 #", "own copy"),
    ("xs = [[1], [2]]\n[x for x in xs if x[0] > a][0][0] = 9\nxs[0] #", "may have been changed"),
    ("it = (x for x in (1, 2))\na in it\nsum(it) #", "how far"),
    ("if b: [2, 1].sort(key=note)", CHANGE),
    ("if b: list(itertools.groupby([1], key=note))", CHANGE),
    ("if b: list(itertools.starmap(LOG.append, [(1,)])) #", CHANGE),
    ("xs = [0, 1]\nif b: list(iter(xs.pop, 0)) #", CHANGE),
    ("m = collections.defaultdict(int)\nif b: operator.itemgetter(1)(m) #", CHANGE),
    ("if b: abs(Loud()) #", "special methods"),
    ("Thing().typed = a", "type of a secret"),
    ("Checked(a) #", "would see a circuit's wires"),
    ("return a.__class__ #", "type of a secret"),
    ("t, u = (1, a), (2, a)\nreturn (t if b else u) is t #", "no identity"),
    ("[lambda: x for x in (1, 2) if a > x] #", "last item"),
    ("len(enumerate(c.array('e', capacity=2))) #", "no len"),
    ("e = c.private_list('e', int, capacity=2)\nr = reversed(e)\ne.append(1)\nsum(r) #", "since"),
    ("m = {}\nm[a] = 1 #", "secret key"),
    ("global COUNT\nif b: COUNT += 1 #", "global or nonlocal"),
    ("n = 0\ndef g():\n nonlocal n\n n = 1 #\nif b: g()", "global or nonlocal"),
    ("if b: print('yes') #", "whichever way"),
    ("if b: random.random() #", "whichever way"),
    ("if b: c.reveal('x', a) #", "same inputs and outputs"),
    ("if b: c.private_int('x') #", "same inputs and outputs"),
    ("return a is a #", "no identity"),
    ("return b is True #", "no identity"),
    ("return isinstance(a, int) #", "type of a secret"),
    ("return type(a) #", "would see a circuit's wires"),
    ("return str([a]) #", "would see a circuit's wires"),
    ("return hash(a) #", "would see a circuit's wires"),
    ("return {a: 1} #", "key of a Python dict"),
    ("return f'{a}' #", "no text"),
    ("return '%s' % (a,) #", "no text"),
    ("return eval('a') #", "would see"),
    ("return ~b #", "write `not`"),
    ("return a & 1 #", "no &"),
    ("if d[1]: pass #", "depends on its type"),
    ("return a in Dictionary({1: 2}) #", "native container"),
    ("try: #\n x = d[1]\nexcept Exception:\n x = 0", "`try` cannot"),
    ("xs = [a]\ntry: #\n x = 1 // sum(xs)\nfinally:\n pass", "`try` cannot"),
    ("with contextlib.suppress(KeyError): #\n d[1]", "`with` other than"),
    ("match (a, 1): #\n case (int(), _): pass", "`match` cannot"),
    ("match 1:\n case 1 if b: pass #", "`match` cannot"),
    ("return list(numbers(a)) #", "generator"),
    ("return next(x for x in (a, 1) if x > 0) #", "only a witness knows which"),
    ("for k in c.dictionary('e', capacity=2): pass #", "order"),
    ("for k in [k for k in c.dictionary('e', capacity=2)]: pass #", "order"),
    ("[d.pop(k) for k in c.dictionary('e', capacity=2)] #", "order"),
    ("xs = [x for x in (a, 1) if x > 0]\nxs.append(2) #", "items + [x]"),
    ("xs = [x for x in (a, 1) if x > 0]\nxs += [2] #", "items + [x]"),
    ("xs = [x for x in (a, 1) if x > 0]\nxs[0] = 2 #", "cannot be changed"),
    ("xs = [x for x in (a, 1) if x > 0]\nxs.count(2) #", "sum(x == y"),
    ("xs = [x for x in (a, 1) if x > 0]\n(xs if b else [])[0] = 2 #", "change a copy"),
    ("len(c.private_value('s', type=str)) #", "no length"),
    ("c.private_value('s', type=str).upper() #", "only its hash"),
    ("a[0] = 1 #", "no depth"),
    ("dict(c.dictionary('e', capacity=2)) #", "order"),
    ("d.get(1, 'x') + d.get(2, 'y') #", "may be a string"),
    ("d[1] = 'x'\nd[1] < d[2] #", "may be a string"),
    ("('x' if b else 1) * 2 #", "may be a string"),
    ("max(['x', 'y'] if b else ['z']) #", "may be a string"),
    ("w = c.private_weight('w')\nreturn w if b else -1 #", "min(weight"),
    ("w = c.private_weight('w')\nreturn w if b else a #", "min(weight"),
    ("max((w for w in [c.private_weight('w')] if b), default=a) #", "min(weight"),
    ("c.array('e', capacity=65)[a] #", "assert i >= 0"),
    ("e = c.array('e', depth=3)\nif b: assert a >= 0\ne[a] = 1 #", "assert i >= 0"),
    ("e = c.array('e', depth=3)\nif a >= -1: e[a] #", "assert i >= 0"),
    ("e = c.array('e', depth=3)\nif a < 0: e[a] #", "assert i >= 0"),
    ("d[1][-1] #", "may be an array"),
    ("({} if b else []) == [] #", "different kinds"),
    ("d.get(1, {0: 5}) == [5] #", "different kinds"),
    ("d[1] = {}\nd[1] == [] #", "different kinds"),
    ("d[1][2] = {}\nd == {1: {2: []}} #", "different kinds"),
    ("range(min(a, 2)) == [0] #", "list(...)"),
    ("range(min(a, 2))[:1] == [0] #", "list(...)"),
    ("c.array('e', capacity=2) == range(2) #", "list(...)"),
    ("return sum(1 // i for i in range(2) if b) #", "as a `for` statement"),
    ("if b: raise ValueError #\nelse: raise KeyError", "raises for every input"),
    ("return f(c, d, a, b) if b == 0 else 0", "recursion never ends"),
]


@pytest.mark.parametrize(("body", "advice"), REFUSED, ids=[body for body, _ in REFUSED])
def test_a_refusal_names_its_line_and_a_way_on(body, advice):
    source = PRELUDE + textwrap.indent(body, "    ") + "\n"
    names = loaded(source, provable=provable, Dictionary=Dictionary, Uint256=Uint256)
    c = Circuit()
    with pytest.raises(InvalidInput) as refusal:
        names["f"](c, c.dictionary("d", depth=2), c.private_int("a"), c.private_bool("b"))
    assert advice in str(refusal.value)
    marked = [at for at, line in enumerate(source.split("\n"), 1) if line.endswith("#")]
    assert str(refusal.value).startswith("<cell ")
    assert not marked or f">:{marked[0]}: " in str(refusal.value)
    assert not names["LOG"]
    c.reveal("the guard is lifted", 1)


@pytest.mark.parametrize(
    "body",
    [
        "assert 0 <= i < 3\nreturn xs[i]",
        "return xs[i] if i > -1 else 0",
        "if i < 0: return 0\nxs[i] += 1\nreturn 1",
        "return xs[i] if i in range(2) else 0",
        "return xs[i % 2]",
    ],
)
def test_an_array_that_is_not_opened_takes_an_index_shown_not_to_be_negative(body):
    f = loaded(f"@provable\ndef f(xs, i):\n{textwrap.indent(body, ' ')}", provable=provable)["f"]
    system = built(f, {"xs": [], "i": 0}, xs=lambda c: c.array("xs", depth=2)).compile()
    assert any([agrees(f, [system], {"xs": [7, 8], "i": i}) for i in (-1, 1, 2)])  # noqa: C419


@pytest.mark.parametrize("use", ["xs[-9] = 0", "xs[i % 2 - 9] = 0", "i = xs[-9]", "xs.pop(-9)"])
def test_an_index_that_is_always_before_the_start_fails_only_its_own_branch(use):
    source = f"@provable\ndef f(xs, i):\n if i > 0:\n  {use}\n return i"
    f = loaded(source, provable=provable)["f"]
    system = built(f, {"xs": [], "i": 0}).compile()
    assert [agrees(f, [system], {"xs": [7, 8], "i": i}) for i in (0, 1)] == [True, False]


def test_a_weight_that_fits_an_int_joins_a_negative_one():
    @provable
    def either(w, b):
        return w % 100 if b else -1

    sample = {"w": 0, "b": True}
    system = built(either, sample, w=lambda c: c.private_weight("w")).compile()
    assert all(agrees(either, [system], {"w": 2**64 - 1, "b": b}) for b in (False, True))


def test_an_item_without_an_order_may_set_a_variable_for_itself():
    @provable
    def doubled(s):
        return sum(twice for k in s if (twice := k + k) > 2)

    system = built(doubled, {"s": set()}, s=lambda c: c.set("s", capacity=2)).compile()
    assert agrees(doubled, [system], {"s": {1, 2}})


def test_an_item_without_an_order_may_have_iterators_of_its_own():
    @provable
    def spread(s):
        return sum(x for k in s for x in (y + 1 for y in (k, 1)))

    system = built(spread, {"s": set()}, s=lambda c: c.set("s", capacity=2)).compile()
    assert agrees(spread, [system], {"s": {1, 2}})


def test_an_iterator_over_a_record_sees_writes_ahead_of_it():
    @provable
    def total(r):
        found = 0
        for value in map(abs, r.values()):
            r[2] = 100
            found += value
        return found

    system = built(total, {"r": {}}, r=lambda c: c.dictionary("r", fields=[1, 2])).compile()
    assert total({1: 5, 2: 7}) == 105 and agrees(total, [system], {"r": {1: 5, 2: 7}})


@pytest.mark.parametrize(
    "read",
    [
        "d.get(1, u)",
        "(u if b else d[1])",
        "([u] if b else [u, u])[0]",
        "d.setdefault(1, u)",
        "d[2]",
    ],
)
def test_iden3_takes_no_amount_of_the_circuits_own_for_an_int(read):
    source = "@provable\ndef f(d, u, b):\n d[2] = u\n return {} - 10"
    case = {"d": {}, "u": Uint256(13), "b": True}
    with pytest.raises(InvalidInput, match=r">:4: .*as_uint256"):
        built(loaded(source.format(read), provable=provable)["f"], case, "iden3")
    f = loaded(source.format(f"Uint256({read})"), provable=provable, Uint256=Uint256)["f"]
    case["d"] = {1: Uint256(13)}
    system = built(f, case, "iden3").compile()
    assert agrees(f, [system], case, "iden3")
    assert forge(system, {"d": Dictionary(scheme="iden3"), "u": Uint256(3), "b": True}, {}).failures


def test_min_takes_only_the_arguments_that_pythons_takes():
    @provable
    def least(a):
        return min(a, 2, default=3)

    with pytest.raises(TypeError, match="default"):
        least(Circuit().private_int("a"))


def test_a_chosen_weight_is_never_unequal_to_its_amount():
    @provable
    def same(w, b, other):
        return (w if b else "none") == other

    c = Circuit()
    c.reveal("same", same(c.private_weight("w"), c.private_bool("b"), c.private_value("other")))
    with pytest.raises(FalseStatement, match="int-or-uint256"):
        c.compile().witness(w=5, b=True, other=Uint256(5))


def test_iterators_are_read_only_as_far_as_python_reads_them():
    @provable
    def partly_read(items):
        rest = (x for x in (1, 2, 3))
        return 1 in rest, sum(rest), 1 if enumerate(items) else 0

    system = built(partly_read, {"items": []}).compile()
    assert agrees(partly_read, [system], {"items": []})


def test_what_cannot_be_rewritten_is_refused_at_once(tmp_path):
    with pytest.raises(InvalidInput, match=r">:3: a generator"):
        loaded("@provable\ndef f():\n    yield 1\n", provable=provable)
    with pytest.raises(InvalidInput, match="source of <lambda>"):
        provable(eval("lambda: 1"))
    path, names = tmp_path / "edited.py", {}
    path.write_text("def f(a): return a < 1\n")
    exec(compile("def f(a): return a <= 1\n", path, "exec"), names)
    with pytest.raises(InvalidInput, match="has changed since"):
        provable(names["f"])


@provable
def failing(d, a):
    with_default = d.get(a, 0)
    if a == 1:
        assert with_default > 0
    if a == 2:
        raise ValueError
    return d[a] if a == 3 else 1 // a


@pytest.mark.parametrize(("a", "text"), [(1, "assert"), (2, "raise"), (3, "d[a]"), (0, "1 // a")])
def test_a_failure_names_the_line_where_python_raises(a, text):
    with pytest.raises((AssertionError, ValueError, KeyError, ZeroDivisionError)) as raised:
        failing({}, a)
    place = [step for step in traceback.extract_tb(raised.tb) if step.filename == __file__][-1]
    with pytest.raises(FalseStatement) as false:
        built(failing, {"d": {}, "a": 0}).compile().witness(d=Dictionary(), a=a)
    (failure,) = false.value.failures
    assert text in place.line
    assert (failure.file, failure.line) == ("test_refusals.py", place.lineno)


def test_a_scope_may_hold_secrets_and_an_early_return():
    @provable
    def scoped(c, a):
        with c.scope("inner"):
            if a > 0:
                return 1
            assert a == 0
        return 0

    c = Circuit()
    c.reveal("x", scoped(c, c.private_int("a")))
    with pytest.raises(FalseStatement, match="inner"):
        c.compile().witness(a=-1)


def test_the_statement_quotes_the_whole_function():
    page = built(failing, {"d": {}, "a": 0})._repr_html_()
    assert "def failing(d, a):" in page and "raise ValueError" in page
