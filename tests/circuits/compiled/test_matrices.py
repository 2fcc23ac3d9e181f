"""A system's matrices and named wires, against galois and sympy."""

import pytest
import sympy

from zkdict.circuits import Circuit, Unsatisfied, Witness, check, gadgets, load_circuit
from zkdict.field import InvalidInput, P


def cube(form="r1cs"):
    c = Circuit()
    x = c.private("x")
    c.require(x * x * x - x + 5 == c.public("y"))
    return c.compile(form)


def test_sympy_finds_the_statement_in_the_matrices():
    system = cube()
    w = sympy.Matrix([1, *map(sympy.Symbol, list(system.wires)[1:])])
    a, b, c = (matrix.sympy() * w for matrix in system.matrices())
    x, y = w[system.wires["x"]], w[system.wires["y"]]
    (solution,) = sympy.solve(list(a.multiply_elementwise(b) - c), [y, *w[3:]], dict=True)
    assert sympy.expand(solution[y]) == x**3 - x + 5


def test_the_matrices_fail_in_the_rows_that_check_names(tmp_path):
    c = Circuit()
    c.reveal("hash", c.hash_values(c.private_int("x")))
    c.compile().save(tmp_path / "c")
    system = load_circuit(tmp_path / "c")
    values = system.witness(x=-5).values.tolist()

    def failing():
        a, b, c = (matrix @ values for matrix in system.matrices())
        return [row for row in range(len(a)) if (a[row] * b[row] - c[row]) % P]

    assert failing() == []
    values[system.wires["x[0]"]] += 1
    with pytest.raises(Unsatisfied) as caught:
        check(system, Witness(values))
    assert failing() == [failure.row for failure in caught.value.failures]
    with pytest.raises(InvalidInput, match="one for each wire"):
        system.matrices()[0] @ values[1:]


def test_galois_agrees_with_the_sparse_product():
    system = cube()
    witness = system.witness(x=P - 3, y=P - 19)
    a, b, c = (matrix @ witness for matrix in system.matrices())
    assert (a * b == c).all()
    for matrix in system.matrices():
        assert (matrix.galois() @ type(a)(witness.values) == matrix @ witness).all()


def test_what_is_refused():
    for form in ("plonk", "plonky2"):
        with pytest.raises(InvalidInput, match=f'in the "{form}" form'):
            cube(form).matrices()
    with pytest.raises(InvalidInput, match="too large for a dense"):
        gadgets.ready_made("membership", depth=10).compile().matrices()[0].galois()


@pytest.mark.parametrize("form", ["r1cs", "plonk", "plonky2"])
def test_every_wire_has_a_name_of_its_own(form):
    c = Circuit()
    one, (first, _), twin = c.public("one"), c.private_wires("x", 2), c.private("x[0]")
    c.require(one * first == twin)
    system = c.compile(form)
    witness = system.witness(one=2, x=[3, 4], **{"x[0]": 6})
    assert list(system.wires.values()) == list(range(len(witness)))
    shown = {"one": 1, "one#2": 2, "x[0]": 3, "x[1]": 4, "x[0]#2": 6}
    assert shown.items() <= system.wire_values(witness).items()
