"""Records operations on variables, folding constants and reusing repeated operations."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from zkdict.circuits.core.guards import ALWAYS, Guard, GuardedCache
from zkdict.circuits.core.limits import (
    MAX_PERMUTATIONS,
    MAX_SCOPE_DEPTH,
    MAX_VARIABLES,
    check_limit,
    checked_name,
)
from zkdict.circuits.core.operations import (
    ONE,
    Advice,
    AssertBit,
    AssertEqual,
    Assertion,
    AssertProduct,
    Hint,
    IsZero,
    Linear,
    Operation,
    Pack,
    Permute,
    Product,
    Select,
    Split,
    Variables,
)
from zkdict.circuits.core.permutations import PERMUTATIONS
from zkdict.circuits.core.ports import Parameters
from zkdict.circuits.core.sites import Site, SiteTable
from zkdict.circuits.core.source.tracker import Citation, Tracker
from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import Field

_Kind = TypeVar("_Kind", bound=Operation)


class Recorder:
    """The state behind a builder. It deals in variable numbers, where the builder has wires."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.operations: list[Operation] = []
        self.constants: dict[int, int] = {ONE: 1}
        self.bits: set[int] = {ONE}
        self.sites = SiteTable()
        self.scope = ""
        self.source = Tracker()
        self._writers: list[Operation | None] = [None]
        self._known: dict[object, Variables] = {}
        self._site_numbers: dict[tuple[str, Citation, str, int], int] = {}
        self._name_counts: dict[str, int] = {}
        self.permutations = 0
        self.guard = ALWAYS
        self.builder: object = None
        self._facts: dict[int, frozenset[int]] = {ONE: frozenset()}
        self._splits: GuardedCache[Variables] = GuardedCache(lambda: self.guard)
        # Pairs of a guard's bit and a variable that an honest prover makes 0 wherever that bit is.
        self._vanishing: set[tuple[int, int]] = set()

    @property
    def variables(self) -> int:
        return len(self._writers)

    def expect_permutations(self, total: int) -> None:
        """Refuse now a circuit that is going to need this many in all."""
        check_limit(total, MAX_PERMUTATIONS, "permutations")

    def writer(self, variable: int, kind: type[_Kind]) -> _Kind | None:
        """The operation that writes `variable`, if it is of this kind."""
        operation = self._writers[variable]
        return operation if isinstance(operation, kind) else None

    def fresh(self, count: int) -> Variables:
        first = len(self._writers)
        check_limit(first + count, MAX_VARIABLES, "variables")
        self._writers += [None] * count
        return tuple(range(first, first + count))

    def add(self, operation: Operation) -> Variables:
        check_limit(len(self.operations), MAX_VARIABLES, "operations")
        self.operations.append(operation)
        for variable in operation.writes:
            self._writers[variable] = operation
        return operation.writes

    def site(self, label: str, *, is_rule: bool = False) -> int:
        """A rule can fail for a false statement, so its site also says where its values lie."""
        citation, watches = self.source.cite(is_rule=is_rule)
        key = (self.scope, citation, label, watches)
        if (number := self._site_numbers.get(key)) is None:
            site = Site(self.scope, *citation, label, watches=watches)
            number = self._site_numbers[key] = self.sites.number(site)
        return number

    @contextmanager
    def scoped(self, step: str) -> Iterator[None]:
        outer = self.scope
        check_limit(outer.count("/") + 2, MAX_SCOPE_DEPTH, "nested scopes")
        self.scope = f"{outer}/{step}" if outer else step
        try:
            yield
        finally:
            self.scope = outer

    @contextmanager
    def under(self, guard: Guard) -> Iterator[None]:
        outer, self.guard = self.guard, guard
        try:
            yield
        finally:
            self.guard = outer

    def narrowed(self, guard: Guard, bit: int) -> Guard:
        """The guard that holds where this one and the bit do."""
        facts = guard.facts | self.facts_of(bit)
        if facts == guard.facts:
            return guard
        return self._guard(
            bit if facts == self.facts_of(bit) else self.product(guard.bit, bit), facts
        )

    def either(self, guards: Sequence[Guard]) -> Guard:
        """The guard that holds where one of these does. No two of them may hold together."""
        bit = self.linear((guard.bit, 1) for guard in guards)
        shared = frozenset.intersection(*(guard.facts for guard in guards))
        return ALWAYS if bit == ONE else self._guard(bit, shared | self.facts_of(bit))

    def _guard(self, bit: int, facts: frozenset[int]) -> Guard:
        self.bits.add(bit)
        self._facts[bit] = facts
        return Guard(bit, facts)

    def facts_of(self, bit: int) -> frozenset[int]:
        """The bits of which this one is the conjunction."""
        if bit not in self._facts:
            facts, seen, pending = set[int](), {bit}, [bit]
            while pending:
                part = pending.pop()
                both = self.writer(part, Product)
                if part in self._facts:
                    facts |= self._facts[part]
                elif both and self.bits.issuperset(both.reads):
                    pending += set(both.reads) - seen
                    seen.update(both.reads)
                else:
                    facts.add(part)
            self._facts[bit] = frozenset(facts)
        return self._facts[bit]

    def assumed(self, variable: int) -> int:
        """The variable without the choices that the guard settles. They are equal under it."""
        while self.guard.facts and (choice := self.writer(variable, Select)):
            bit, if_true, if_false = choice.reads
            ours, its = self.guard.facts, self.facts_of(bit)
            if its <= ours:
                variable = if_true
            elif self._denies(ours, its) or self._denies(its, ours):
                variable = if_false
            else:
                break
        return variable

    def _denies(self, facts: frozenset[int], others: frozenset[int]) -> bool:
        one_minus = (1, self.field.prime - 1)
        for fact in facts:
            step = self.writer(fact, Linear)
            is_negation = step and step.reads[:1] == (ONE,) and step.coefficients == one_minus
            if step and is_negation and self.facts_of(step.reads[1]) <= others:
                return True
        return False

    def masked(self, variable: int) -> int:
        """The variable where the guard is 1, and 0 elsewhere. What vanishes there costs nothing."""
        bit = self.guard.bit
        if bit == ONE or variable == bit or (bit, variable) in self._vanishing:
            return variable
        total = self.writer(variable, Linear)
        if total and all((bit, part) in self._vanishing for part in total.reads):
            return variable
        return self.vanishing((self.product(bit, variable),))[0]

    def vanishing(self, variables: Variables) -> Variables:
        """Note that an honest prover makes these 0 wherever the guard is."""
        if self.guard.bit != ONE:
            self._vanishing.update((self.guard.bit, variable) for variable in variables)
        return variables

    def unique_name(self, name: str) -> str:
        """`scope/name`, then `scope/name#2` and so on."""
        path = f"{self.scope}/{name}" if self.scope else name
        count = self._name_counts[path] = self._name_counts.get(path, 0) + 1
        return path if count == 1 else f"{path}#{count}"

    def reserve_name(self, path: str) -> None:
        self._name_counts.setdefault(path, 1)

    def _once(self, key: object, make: Callable[[], Operation]) -> Variables:
        if (writes := self._known.get(key)) is None:
            writes = self._known[key] = self.add(make())
        return writes

    def constant(self, value: int) -> int:
        reduced = value % self.field.prime
        known = self._known.get((Linear, (ONE,), (reduced,)) if reduced else (Linear, (), ()))
        return known[0] if known else self.linear([(ONE, value)])

    def linear(self, terms: Iterable[tuple[int, int]]) -> int:
        prime, merged = self.field.prime, dict[int, int]()
        for variable, coefficient in terms:
            inner = self._writers[variable]
            # Looking through a*x + b folds negations and offsets, and keeps longer sums shared.
            if isinstance(inner, Linear) and len(inner.reads) - (ONE in inner.reads) <= 1:
                for part, factor in zip(inner.reads, inner.coefficients, strict=True):
                    merged[part] = merged.get(part, 0) + coefficient * factor
            else:
                merged[variable] = merged.get(variable, 0) + coefficient
        reads = tuple(sorted([variable for variable in merged if merged[variable] % prime]))
        factors = tuple([merged[variable] % prime for variable in reads])
        if factors == (1,):
            return reads[0]
        (out,) = self._once(
            (Linear, reads, factors),
            lambda: Linear(self.site("linear"), reads, self.fresh(1), factors),
        )
        if reads in ((), (ONE,)):
            self.constants[out] = sum(factors)
        if not reads:
            self.bits.add(out)
        return out

    def pack(self, bits: Variables) -> int:
        weights = tuple(1 << place for place in range(len(bits)))
        if len(set(bits)) < max(len(bits), 2) or any(bit in self.constants for bit in bits):
            return self.linear(zip(bits, weights, strict=True))
        return self._once(
            (Pack, bits), lambda: Pack(self.site("linear"), bits, self.fresh(1), weights)
        )[0]

    def product(self, left: int, right: int) -> int:
        for factor, other in ((left, right), (right, left)):
            if factor in self.constants:
                return self.linear([(other, self.constants[factor])])
        reads = (min(left, right), max(left, right))
        return self._once(
            (Product, reads), lambda: Product(self.site("product"), reads, self.fresh(1))
        )[0]

    def select(self, bit: int, if_true: int, if_false: int) -> int:
        if if_true == if_false or bit in self.constants:
            return if_true if self.constants.get(bit) else if_false
        if if_true in self.constants and if_false in self.constants:
            step = self.constants[if_true] - self.constants[if_false]
            return self.linear([(bit, step), (if_false, 1)])
        if self.constants.get(if_false) == 0:
            return self.product(bit, if_true)
        reads = (bit, if_true, if_false)
        return self._once(
            (Select, reads), lambda: Select(self.site("select"), reads, self.fresh(1))
        )[0]

    def is_zero(self, value: int, name: str) -> int:
        if value in self.constants:
            return self.constant(self.constants[value] == 0)
        if value in self.bits:
            return self.linear([(ONE, 1), (value, -1)])
        return self._once(
            (IsZero, value),
            lambda: IsZero(self.site("zero-test"), (value,), self.fresh(2), self.unique_name(name)),
        )[0]

    def split(self, value: int, width: int, label: str, name: str) -> Variables:
        if value in self.constants:
            number = self.constants[value]
            if number >> width:
                self.require_equal(self.constant(0), ONE, label)
            return tuple(self.constant(number >> place & 1) for place in range(width))
        if (bits := self._splits.get((value, width, label))) is None:
            read = self.masked(value)
            bits = self._splits[value, width, label] = self._once(
                (Split, read, width, label),
                lambda: Split(
                    self.site(label, is_rule=True),
                    (read,),
                    self.fresh(width),
                    self.unique_name(name),
                ),
            )
        return bits

    def permute(self, permutation: str, state: Variables, swap: int | None) -> Variables:
        rules = PERMUTATIONS[permutation]
        if swap is not None and (swap in self.constants or rules.exchanged(state) == state):
            if self.constants.get(swap):
                state = rules.exchanged(state)
            swap = None
        reads = state if swap is None else (*state, swap)
        if all(variable in self.constants for variable in reads):
            lanes = rules.plain([self.constants[lane] for lane in state])
            return tuple(self.constant(lane) for lane in lanes)

        def make() -> Permute:
            self.permutations += 1
            self.expect_permutations(self.permutations)
            site, name = self.site(rules.label), self.unique_name(rules.label)
            writes = self.fresh(rules.outputs)
            return Permute(site, reads, writes, permutation, swap is not None, name)

        return self._once((permutation, reads), make)

    def _assertion(self, kind: type[Assertion], reads: Variables, label: str) -> None:
        self._once((kind, reads, label), lambda: kind(self.site(label, is_rule=True), reads, ()))

    def hint(self, function: str, reads: Variables, name: str) -> int:
        path = self.unique_name(checked_name(name))
        reads = tuple(map(self.masked, reads))
        (out,) = self.add(Hint(self.site("hint"), reads, self.fresh(1), function, path))
        if self.guard.bit != ONE:
            # Its own rules lapse with the guard, so there it is pinned to its value for zeros.
            skipped = self.linear([(ONE, 1), (self.guard.bit, -1)])
            excess = self.linear([(out, 1), (ONE, -(function == "is_zero"))])
            with self.under(ALWAYS):
                self.require_product(skipped, excess, self.constant(0), "unused-hint")
        return out

    def require_bit(self, value: int, label: str) -> int:
        """A bit, which equals the value where the guard is 1."""
        if value in self.bits:
            return value
        if value in self.constants:
            self.require_equal(value, ONE, label)
            return ONE
        bit = self.masked(value)
        if bit not in self.bits:
            self._assertion(AssertBit, (bit,), checked_name(label))
        return bit

    def require_equal(self, left: int, right: int, label: str) -> None:
        if left == right:
            return
        if self.guard.bit != ONE:
            guard, difference = self.guard.bit, self.linear([(left, 1), (right, -1)])
            with self.under(ALWAYS):
                self.require_product(guard, difference, self.constant(0), label)
        elif left in self.constants and right in self.constants:
            raise self.never_holds(label)
        else:
            self._assertion(AssertEqual, (left, right), checked_name(label))

    def require_product(self, left: int, right: int, result: int, label: str) -> None:
        if left in self.constants or right in self.constants:
            self.require_equal(self.product(left, right), result, label)
        else:
            reads = self.masked(left), right, self.masked(result)
            with self.under(ALWAYS):
                if reads[0] in self.constants:
                    self.require_product(*reads, label)
                else:
                    self._assertion(AssertProduct, reads, checked_name(label))

    def inverse(self, value: int, label: str) -> int:
        value = self.select(self.guard.bit, value, ONE)
        known = self.constants.get(value)
        with self.under(ALWAYS):
            if known:
                out = self.constant(pow(known, -1, self.field.prime))
            else:
                out = self.hint("inverse", (value,), label)
            self.require_product(value, out, ONE, label)
        return out

    def computed(
        self, resolver: str, parameters: Parameters, reads: Variables, name: str, size: int
    ) -> Variables:
        """Advice that depends only on what it reads, and is found whatever the guard."""

        def make() -> Advice:
            site, path = self.site("advice", is_rule=True), self.unique_name(name)
            return Advice(site, reads, self.fresh(size), resolver, parameters, path)

        return self._once((Advice, resolver, reads, *parameters.items()), make)

    def never_holds(self, label: str) -> InvalidInput:
        number = self.site(label)
        source = self.sites.sites[number].source
        return InvalidInput(f"{source}: {label!r} is false for every input")
