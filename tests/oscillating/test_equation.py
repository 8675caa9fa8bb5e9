import mpmath
import pytest

from metaexp import derive, expand, is_zero, limit, parse, solve_oscillator


@pytest.mark.parametrize(
    ("g", "f"), [("1", "1/x"), ("x", "log(x)"), ("exp(x)", "x"), ("1/x", "1/x**4"), ("2/x", "exp(x)")]
)
def test_the_truncated_solution_leaves_a_small_residual(g, f):
    speed, force = parse(g), parse(f)
    y = expand(solve_oscillator(g, f), terms=4).truncated()
    residual = speed * derive(y, 2) - derive(speed) * derive(y) + speed**3 * y - force
    assert limit(residual / force * "x**2") == 0
    assert "sin" not in str(y)
    assert "cos" not in str(y)


def test_the_solution_is_the_laplace_integral():
    # The solution of y'' + y = 1/x that does not oscillate.
    with mpmath.workdps(30):
        truth = mpmath.quad(lambda t: mpmath.exp(-40 * t) / (1 + t**2), [0, 1, mpmath.inf])
    value = expand(solve_oscillator(1, "1/x"), terms=8).truncated()(40).dominant_term().coefficient
    assert float(value) == pytest.approx(float(truth), rel=1e-11)


def test_the_free_constants_add_homogeneous_solutions():
    gap = solve_oscillator("2*x", "x", cosine=3, sine=-1) - solve_oscillator("2*x", "x")
    assert is_zero(gap - "3*cos(x**2) - sin(x**2)")
