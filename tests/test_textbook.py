"""The lessons' solvers on problems that are not the lessons' own."""

import re

import numpy as np
import pytest
from conftest import ROOT
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import realcode as rc
from realcode.textbook.amp import amp
from realcode.textbook.l1_baseline import minimise_l1
from realcode.textbook.learning import learner
from realcode.textbook.output_channels import gamp, gamp_evolution, gvamp, gvamp_evolution, line_mixture, within
from realcode.textbook.priors import Prior, posterior, with_variance
from realcode.textbook.problem import gaussian_checks, null_space, power
from realcode.textbook.spatial_coupling import block_scales, row_rates, seeding_pattern, split
from realcode.textbook.state_evolution import amp_evolution
from realcode.textbook.vamp import vamp, vamp_evolution

CHANNEL = rc.Channel(0.1, 1e-6)
SOLVERS = {
    "amp": amp,
    "vamp": vamp,
    "gamp": lambda F, h, denoiser, steps: gamp(F, h, denoiser, lambda h, omega, V: (h, 0.0), steps),
}
solvers = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def problem(rng, P=300, m=600, unit=1):
    return gaussian_checks(P, m, rng), CHANNEL.transmit(unit * np.zeros(m), rng, exact=True)


def plus_or_minus(r, s):
    return np.tanh(r / s), 1 - np.tanh(r / s) ** 2


@solvers
@pytest.mark.parametrize("complex_F, complex_e", [(False, False), (False, True), (True, True)])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_real_and_complex_problems_at_any_scale(solve, complex_F, complex_e, scale, rng):
    F, e = problem(rng, unit=1j if complex_e else 1)
    F = scale * (F + 1j * problem(rng)[0] if complex_F else F)
    run = solve(F, F @ e, CHANNEL.prior.denoise, 30)
    assert {part.shape for part in run} == {(30, 600)}
    assert power(run.a[-1] - e) < 2e-6 and np.isclose(run.v[-1].mean(), power(run.a[-1] - e), rtol=0.5, atol=0)


@pytest.mark.parametrize("form", [aslinearoperator, csr_array])
@pytest.mark.parametrize("unit", [1, 1j])
def test_vamp_takes_products_alone(form, unit, rng):
    F, e = problem(rng, 100, 200, unit)
    assert power(vamp(form(F), F @ e, CHANNEL.prior.denoise, 20).a[-1] - e) < 2e-6


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_vamp_takes_more_rows_than_columns_and_repeated_rows(form, rng):
    for F, e in problem(rng, 300, 200), problem(rng, 100, 200):
        twice = np.vstack([F, F])
        assert power(vamp(form(twice), twice @ e, CHANNEL.prior.denoise, 20).a[-1] - e) < 2e-6


@pytest.mark.parametrize("solve, evolution", [(amp, amp_evolution), (vamp, vamp_evolution)])
def test_state_evolution_follows_a_denoiser_that_is_not_bayes(solve, evolution, rng):
    soft = with_variance(lambda r, s: np.sign(r) * np.maximum(abs(r) - 1.2 * np.sqrt(s), 0))
    runs = [power(solve(F, F @ e, soft, 6).a - e) for F, e in (problem(rng, 500, 1000) for _ in range(12))]
    predicted = evolution(soft, lambda rng: CHANNEL.prior.sample(200_000, rng), 0.5, 6)[1:]
    assert np.allclose(np.median(runs, axis=0), predicted, rtol=0.25, atol=0)


def test_gamp_keeps_the_blocks_that_a_coupled_matrix_has_solved(rng):
    """Their variance is zero, while their measurements are noisy."""
    scales = block_scales(seeding_pattern(6, 2, 0.1), split(750, row_rates(6, 0.5, 0.65)), split(1500, np.ones(6)))
    for _ in range(3):
        F, e = scales * rng.standard_normal(scales.shape) / 500**0.5, rng.choice([-1.0, 1.0], 1500)
        run = gamp(F, F @ e + 0.02 * rng.standard_normal(750), plus_or_minus, line_mixture([1], 1, 0, 4e-4), 60)
        assert power(run.a[-1] - e) < 1e-6


def signs(h, omega, V):
    return within(np.where(h > 0, 0, -np.inf), np.where(h > 0, np.inf, 0), omega, V)


@pytest.mark.parametrize("scale", [1e-8, 1e4, 1e8])
def test_signs_need_not_be_in_the_units_of_the_signal(scale, rng):
    F, e = problem(rng, 900, 300)
    prior = Prior([0.9, 0.1], [0, scale**2], [0, 0])
    for solve, matrix in (gamp, F), (gvamp, np.linalg.qr(F)[0]):
        found = solve(matrix, np.sign(matrix @ e), lambda r, s: posterior(prior, r, s)[:2], signs, 20).a[-1]
        assert np.corrcoef(found, e)[0, 1] > 0.99 and 0.5 < np.std(found / scale) / np.std(e) < 2


@solvers
def test_a_learner_keeps_its_start(solve, rng):
    F, e = problem(rng)
    assert power(solve(F, F @ e, learner(CHANNEL.prior), 15).a[-1] - e) < 1e-5


@solvers
def test_a_denoiser_may_work_in_place(solve, rng):
    def pure(r, s):
        return np.sign(r) * np.maximum(abs(r) - np.sqrt(s), 0)

    def in_place(r, s):
        r[:] = pure(r, s)
        return r

    F, e = problem(rng)
    assert np.array_equal(*(solve(F, F @ e, with_variance(shrink), 5) for shrink in (pure, in_place)))


@pytest.mark.parametrize("P, length", [(300, None), (2400, 1), (300, 1)])
def test_vamp_follows_its_state_evolution_with_noise_on_h(P, length, rng):
    """Orthogonal with rows of length 1, which is the default, or else with singular values that must be given."""
    F = rng.standard_normal((P, 600))
    if length:
        left, _, right = np.linalg.svd(F, full_matrices=False)
        F = left @ right * max(P / 600, 1) ** 0.5
    values, words = None if length else np.linalg.svd(F)[1], CHANNEL.transmit(np.zeros((5, 600)), rng, exact=True)
    ends = [vamp(F, F @ e + 0.1 * rng.standard_normal(P), CHANNEL.prior.denoise, 12, 0.01).a[-1] for e in words]
    predicted = vamp_evolution(
        CHANNEL.prior.denoise, lambda g: CHANNEL.prior.sample(10**5, g), P / 600, 12, 0.01, values
    )
    assert np.isclose(power(ends - words).mean(), predicted[-1], rtol=0.25, atol=0)


@pytest.mark.parametrize("evolution", [amp_evolution, vamp_evolution, gamp_evolution, gvamp_evolution])
def test_a_state_evolution_checks_its_sample(evolution):
    channel = (signs, lambda z, rng: np.sign(z)) if evolution.__name__.startswith("g") else ()

    def run(sample, alpha=0.3):
        return evolution(plus_or_minus, lambda rng: sample, *channel, alpha, 3)

    assert np.array_equal(run(np.tile(np.int8([1, -1]), 500)), run(np.tile([1.0, -1.0], 500)))
    for arguments, words in (
        ([np.ones((9, 9))], "one .*vector"),
        ([[1, np.nan]], "finite"),
        ([[1, -1], 0], "alpha|rate"),
    ):
        with pytest.raises(ValueError, match=words):
            run(*arguments)


def test_both_forms_of_gamp_recover_signs_from_signs(rng):
    F, e = gaussian_checks(1000, 400, rng), rng.choice([-1.0, 1.0], 400)
    for solve, matrix in (gamp, F), (gvamp, np.linalg.qr(F)[0]):
        assert power(solve(matrix, np.sign(matrix @ e), plus_or_minus, signs, 60).a[-1] - e) < 1e-6


@solvers
@pytest.mark.parametrize(
    "change, words",
    [
        ({"h": np.ones(4)}, r"shape.*\(3, 5\) and \(4,\)"),
        ({"F": np.ones(5)}, "shape"),
        ({"F": np.full((3, 5), np.nan)}, "F must hold finite"),
        ({"F": np.zeros((3, 5))}, "not zero"),
        ({"steps": 0}, "steps"),
        ({"denoiser": CHANNEL.prior}, "must be a function"),
        ({"denoiser": lambda r, s: r}, "with_variance"),
        ({"denoiser": lambda r, s: (r * np.nan, s)}, "denoiser's mean.*NaN"),
        ({"denoiser": lambda r, s: (r[1:], 1.0)}, "denoiser.*shape"),
        ({"denoiser": lambda r, s: (r, -s)}, "negative"),
    ],
)
def test_bad_input_names_its_cause(solve, change, words, rng):
    good = {"F": gaussian_checks(3, 5, rng), "h": np.ones(3), "denoiser": CHANNEL.prior.denoise, "steps": 3}
    with pytest.raises(ValueError, match=words):
        solve(**good | change)


def test_an_operator_needs_its_adjoint(rng):
    F, e = problem(rng, 20, 40)
    for adjoint, words in (None, "must have an rmatvec"), (lambda h: 2 * h @ F, "not its adjoint"):
        with pytest.raises(ValueError, match=words):
            vamp(LinearOperator(F.shape, lambda e: F @ e, adjoint), F @ e, CHANNEL.prior.denoise, 3)


def test_the_manual_runs_a_denoiser_beside_its_state_evolution():
    manual, printed = (ROOT / "docs/textbook.md").read_text(encoding="utf-8"), []
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], {"print": printed.append})
    assert np.allclose(np.log10(printed[0]), np.log10(printed[1]), atol=0.3)


def conditioned(rng, P, m, condition, unit=1):
    left, _, right = np.linalg.svd(rng.standard_normal((P, m)) + unit * rng.standard_normal((P, m)), False)
    return left * np.geomspace(condition, 1, min(P, m)) @ right


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("P, condition", [(300, 1), (300, 25), (400, 25), (800, 25)])
def test_gvamp_senses_with_one_bit_through_any_matrix(form, P, condition, rng):
    A, sparse, cosines = conditioned(rng, P, 400, condition), rc.Channel(0.04), []
    for x in sparse.transmit(np.zeros((3, 400)), rng, exact=True):
        a = gvamp(form(A), np.sign(A @ x), sparse.prior.denoise, signs, 15, damping=0.2).a[-1]
        cosines.append(a @ x / np.sqrt((a @ a) * (x @ x)))
    assert np.median(cosines) > 0.95, cosines


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_gvamp_takes_exact_and_complex_data_at_any_scale(unit, scale, rng):
    A, e = scale * conditioned(rng, 300, 600, 10, unit), problem(rng, unit=unit or 1)[1]
    assert power(gvamp(A, A @ e, CHANNEL.prior.denoise, lambda h, omega, V: (h, 0.0), 30).a[-1] - e) < 2e-6


def test_orthonormal_rows_are_not_taken_for_orthonormal_columns(rng):
    """A matrix made from seed 0 may span the solver's own probe."""
    F, e = np.linalg.svd(rng.standard_normal((300, 600)), False)[2], problem(rng)[1]
    assert power(vamp(F, F @ e, CHANNEL.prior.denoise, 12).a[-1] - e) < 2e-6


@pytest.mark.parametrize("solve", [amp, vamp, gamp, gvamp])
def test_damping_slows_a_run_and_keeps_its_end(solve, rng):
    F, e = problem(rng)
    output = [lambda h, omega, V: (h, 0.0)] * (solve in (gamp, gvamp))
    plain, damped = (power(solve(F, F @ e, CHANNEL.prior.denoise, *output, 80, damping=d).a - e) for d in (0, 0.4))
    assert damped[5] > 2 * plain[5] and np.isclose(damped[-1], plain[-1], rtol=0.05, atol=0)
    with pytest.raises(ValueError, match="damping"):
        solve(F, F @ e, CHANNEL.prior.denoise, *output, 1, damping=1)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_l1_works_in_any_unit(unit):
    rng = np.random.default_rng(0)
    Q, e = null_space(gaussian_checks(50, 100, rng))[1], CHANNEL.transmit(np.zeros(100), rng, exact=True)
    for variant in "socp", "lp":
        assert power(minimise_l1(Q, unit * Q @ e, unit * 1e-3, variant) / unit - e) < 1e-4


def test_l1_takes_short_integers_and_lists():
    for h in np.array([200, 0], "i2"), [200, 0]:
        assert np.allclose(minimise_l1(np.array([[1, 0, 1], [0, 1, 1]]), h, 0), [200, 0, 0], atol=1e-3)
