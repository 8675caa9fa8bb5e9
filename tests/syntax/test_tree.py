import pickle

from metaexp.display.text import to_text
from metaexp.syntax.parser import parse_formula
from metaexp.syntax.tree import Formula, call, free_names, name, postorder, substitute


def read(text):
    return parse_formula(text, {"fixed_point": (1, 1)})


def doubling_chain(depth):
    node = name("x")
    for _ in range(depth):
        node = Formula("add", (node, node))
    return node


def test_postorder_gives_shared_nodes_once_and_arguments_first():
    shared = call("log", name("x"))
    root = Formula("add", (call("exp", shared), shared))
    assert [node.value for node in postorder(root)] == ["x", "log", "exp", None]


def test_deep_shared_trees_are_walked_substituted_and_pickled():
    deep = doubling_chain(20_000)
    assert free_names(deep) == {"x"}
    copy = pickle.loads(pickle.dumps(substitute(deep, {"x": name("n")})))
    assert free_names(copy) == {"n"}
    assert len(list(postorder(copy))) == 20_001


def test_a_name_can_be_bound_in_one_place_and_free_in_another():
    assert free_names(read("fixed_point(f -> f + a)")) == {"a"}
    f = name("f")
    both = Formula("add", (call("fixed_point", Formula("lambda", (f,), "f")), f))
    assert free_names(both) == {"f"}
    assert to_text(substitute(both, {"f": name("y")})) == "fixed_point(f -> f) + y"


def test_substitution_is_simultaneous():
    assert to_text(substitute(read("a - b"), {"a": name("b"), "b": name("a")})) == "b - a"


def test_substitution_does_not_capture():
    result = substitute(read("fixed_point(f -> f + a + f1)"), {"a": read("2*f")})
    assert to_text(result) == "fixed_point(f2 -> f2 + 2*f + f1)"
