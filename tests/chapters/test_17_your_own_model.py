import re

import numpy as np
import pytest
from course_files import numbers, prose, shown
from scipy.integrate import odeint
from scipy.optimize import brentq, curve_fit, least_squares, minimize_scalar

import ecotools as eco

CHAPTER = "notebooks/17_your_own_model.ipynb"


def coexistence(w, K=4):
    """The predators' nullcline is N = 1 + wP, and on the prey's, P = 2N(1 - N/K)."""
    N = brentq(lambda N: 1 + 2 * w * N * (1 - N / K) - N, 1 - 1e-9, K)
    return N, 2 * N * (1 - N / K)


def trace(w, K=4):
    N, P = coexistence(w, K)
    return -N / K + P * (1 - w / 2) / (4 * N)


def test_the_hopf_point_and_the_traces():
    [[w, N, P]] = numbers(CHAPTER, "Hopf")
    assert (w, N, P) == pytest.approx((root := brentq(trace, 0, 1), *coexistence(root)), rel=1e-4)
    for w, K, by_formula, by_computation in numbers(CHAPTER, "trace by formula"):
        assert by_formula == by_computation == pytest.approx(trace(w, K), abs=1e-5)
    assert np.round(coexistence(0.3), 2).tolist() == [1.57, 1.91]


def test_the_ranking_against_the_models_exact_solutions():
    table = eco.dataset("paramecium").dropna()
    t, logs = table["day"].to_numpy(), np.log(table["aurelia_alone"].to_numpy())

    def theta_logistic(r, K, start, theta=1):
        return np.log(K) - np.log(1 + ((K / start) ** theta - 1) * np.exp(-r * theta * t)) / theta

    def gompertz(r, K, start):
        return np.log(K) + np.log(start / K) * np.exp(-r * t)

    cases = [(theta_logistic, [1, 500, 2, 0.6]), (theta_logistic, [0.8, 500, 2]), (gompertz, [0.3, 500, 2])]
    fits = [least_squares(lambda p, curve=curve: curve(*p) - logs, guess) for curve, guess in cases]
    aics = [len(t) * (np.log(4 * np.pi * fit.cost / len(t)) + 1) + 2 * (len(fit.x) + 1) for fit in fits]
    assert [row[2] for row in numbers(CHAPTER, "ΔAIC")] == pytest.approx(aics, abs=0.051)
    assert numbers(CHAPTER, "AIC by the formula") == [[round(aics[1], 1)]]
    assert (round(fits[0].x[3], 2), round(fits[1].x[0], 2)) == (0.55, 0.79)


@pytest.mark.parametrize("R, b", [(5, 2.5), (2, 4)])
def test_where_the_map_starts_to_cycle(R, b):
    [found] = eco.Map("N(t+1) = R*N/(1 + N^b)", R=R, b=2).bifurcations("b", (1.5, 6), N=(0.1, 5))
    assert (found.kind, found.value) == ("period-doubling", pytest.approx(b))


def test_each_stacked_series_against_the_logistic_curve():
    table = eco.dataset("paramecium")
    for species in ["aurelia_alone", "caudatum_alone"]:
        t, counts = table[["day", species]].dropna().to_numpy().T
        (r, K), _ = curve_fit(lambda t, r, K: K / (1 + (K / 2 - 1) * np.exp(-r * t)), t, counts, [1, 300])
        assert f"{species}: r = {r:.2f} a day, K = {K:.1f}" in shown(CHAPTER, "a day, K =")


def test_the_outbreak_against_a_plain_fit_and_the_final_size_relation():
    school = eco.dataset("school_influenza")

    def in_bed(days, beta, gamma):
        def rates(y, t):
            return [-beta * y[0] * y[1] / 763, beta * y[0] * y[1] / 763 - gamma * y[1]]

        return odeint(rates, [762, 1], [0, *days], rtol=1e-10, atol=1e-10)[1:, 1]

    (beta, gamma), _ = curve_fit(in_bed, school["day"], school["in_bed"], [2, 0.5])
    assert [row[0] for row in numbers(CHAPTER, "standard error")] == pytest.approx([beta, gamma], rel=3e-4)
    escaped = brentq(lambda S: np.log(S / 762) + beta / gamma * (1 - S / 763), 1, 700)
    assert f"boys infected in all: {763 - escaped:.0f}" in shown(CHAPTER, "boys infected")


def test_the_life_table_from_age_zero_against_euler_and_lotka():
    weeks = np.array([8, 16, 24, 32, 40])
    daughters = np.array([0.83349, 0.73132, 0.58809, 0.43343, 0.29277]) * [0.6504, 2.3939, 2.9727, 2.4662, 1.7043]
    r = brentq(lambda r: daughters @ np.exp(-r * weeks) - 1, 0, 1)
    assert f"The growth factor is {np.exp(8 * r):.4f} a step" in shown(CHAPTER, "Age 0 is birth")
    assert f"r = {r:.6f} per unit of age" in shown(CHAPTER, "Age 0 is birth")


@pytest.fixture(scope="module")
def projects():
    """Return each project's model, as a workbench reads it."""
    benches = [eco.workbench(text) for text in re.findall(r"```\n(.*?)```", prose(CHAPTER), re.DOTALL)]
    assert [bench.message for bench in benches] == ["", "", ""]
    return [bench.model for bench in benches]


def test_the_projects_hold_what_their_questions_hint_at(projects):
    reef, _, seasonal = projects
    # Coral alone covers 1 - d/r, and seaweed alone 1 - g/b.
    stable = [state.point for state in reef.steady_states(M=(0, 0.9), C=(0, 0.9)) if state.stable]
    assert sorted((round(point["M"], 6), round(point["C"], 6)) for point in stable) == [(0, 0.56), (0.625, 0)]

    # Without seasons det J = 0.3, so the natural period is about 2 pi / sqrt(0.3) = 11.5.
    def swing(T):
        run = seasonal.with_params(T=T, A=0.02).solve({"N": 1, "P": 1.2}, np.linspace(0, 400, 2001))
        return np.ptp(run["N"][-300:])

    assert swing(11.5) > 3 * max(swing(6), swing(23))


def test_light_starts_the_grazers_cycles_then_stops_them_and_then_starves_the_grazers(projects):
    lake = projects[1]
    r, c, a, e, d, p = (lake.params[name] for name in "rcaedp")
    break_even = d * a / (e * c - d)

    # On poor food the grazers' nullcline is Z = p - d(a + A)/(ec). The algae's crosses it at A for this K.
    def light(A):
        return A / (1 - c * (p / (a + A) - d / (e * c)) / r)

    fold = minimize_scalar(light, bounds=(0.3, 1), method="bounded").fun
    found = lake.bifurcations("K", (0.1, 2), A=(0, 2), Z=(0, p))
    assert [point.kind for point in found] == ["transcritical", "hopf", "saddle-node", "transcritical"]
    expected = [break_even, a + 2 * break_even, fold, e * c * p / d - a]
    assert [point.value for point in found] == pytest.approx(expected, rel=1e-5)

    def grazers(**changes):
        return lake.with_params(**changes).solve({"A": 0.5, "Z": 0.25}, np.linspace(0, 600, 1201))["Z"][-300:]

    assert np.ptp(grazers(K=fold - 0.02)) > 0.2 and np.ptp(grazers(K=fold + 0.02)) < 1e-4
    assert grazers(K=2).max() < 1e-4 and grazers(K=1.2).min() > 0.1 and grazers(K=2, p=1).min() > 0.1

    # Each harms the other, as competitors do, so the eigenvalues are real.
    states = lake.with_params(K=1.2).steady_states(A=(0.01, 2), Z=(0.01, p))
    poor = [state for state in states if state.point["A"] + state.point["Z"] > p]
    assert [state.kind for state in poor] == ["saddle", "stable node"]
    assert all(state.jacobian[0, 1] < 0 and state.jacobian[1, 0] < 0 for state in poor)
