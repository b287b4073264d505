"""The verdict rule on growth laws that are known."""

import numpy as np
import pytest
from scipy import stats

from mskl.instrument.growth import Interval, evaluate_law, fit_growth, judge_range, mean_interval

SIZES = np.repeat(2.0 ** np.arange(8, 21, 2), 5)
LOG = np.log2(SIZES)


def noisy(costs, spread=0.005, seed=0):
    return costs * np.random.default_rng(seed).normal(1, spread, len(costs))


@pytest.mark.parametrize(
    ("costs", "law", "verdict"),
    [
        (LOG, "log n", "supported"),
        (4 * LOG - 25, "log n", "supported"),
        (4 * LOG + 100, "log n", "supported"),
        (np.sqrt(LOG), "log n", "supported"),
        (LOG**0, "log n", "supported"),
        (LOG**1.5, "log n", "inconclusive"),
        (LOG**2, "log n", "contradicted"),
        (LOG**2 + 5 * LOG, "log n", "contradicted"),
        (SIZES**0.2, "log n", "contradicted"),
        (SIZES, "log n", "contradicted"),
        (5 - 8 / LOG, "1", "supported"),
        (LOG, "1", "contradicted"),
        (np.log2(LOG) + 2, "log log n", "supported"),
        (LOG, "log log n", "contradicted"),
        (LOG**2, "log^2 n", "supported"),
        (LOG**3, "log^2 n", "contradicted"),
        (LOG**2, "log^3 n", "supported"),
        (LOG**3, "log^3 n", "supported"),
        (LOG**4, "log^3 n", "contradicted"),
        (np.sqrt(SIZES), "log^3 n", "contradicted"),
        (SIZES + 50, "n", "supported"),
        (SIZES**1.5, "n", "contradicted"),
    ],
)
def test_known_laws(costs, law, verdict):
    assert fit_growth(SIZES, noisy(costs), law=law).verdict == verdict


def test_a_straight_looking_log_plot_is_rejected():
    costs = noisy(LOG**2)
    assert stats.linregress(LOG, costs).rvalue ** 2 > 0.98
    assert fit_growth(SIZES, costs).verdict == "contradicted"


def test_excess_is_0_for_the_claim_and_1_for_the_rival():
    assert fit_growth(SIZES, 3 * LOG + 1).excess == pytest.approx((0, 0, 0), abs=1e-9)
    assert fit_growth(SIZES, 3 * LOG**2).excess == pytest.approx((1, 1, 1))
    assert fit_growth(SIZES, (LOG - 3) ** 2, unit=8).excess.value == pytest.approx(1)


def test_intervals_cover_the_truth_and_noise_gives_no_wrong_verdict():
    for costs, excess, wrong in [(LOG, 0, "contradicted"), (LOG**2, 1, "supported")]:
        fits = [fit_growth(SIZES, noisy(costs, 0.2, seed)) for seed in range(40)]
        assert sum(fit.excess.low <= excess <= fit.excess.high for fit in fits) >= 37
        assert wrong not in {fit.verdict for fit in fits}


def test_a_short_noisy_range_is_inconclusive_and_names_the_laws_it_confuses():
    sizes = np.repeat([1024, 2048, 4096, 8192], 5)
    fit = fit_growth(sizes, noisy(np.log2(sizes), 0.03))
    assert fit.verdict == "inconclusive"
    assert {"log n", "log^2 n"} <= set(fit.plausible)


@pytest.mark.parametrize(("costs", "law"), [(LOG**0, "1"), (LOG, "log n"), (LOG**2, "log^2 n"), (SIZES, "n")])
def test_the_best_law_is_the_true_one(costs, law):
    assert fit_growth(SIZES, noisy(costs, 0.001)).plausible == (law,)


def test_the_constant_is_recovered():
    constant = fit_growth(SIZES, noisy(4 * LOG - 25)).constant
    assert 3.9 < constant.low < 4 < constant.high < 4.1
    assert fit_growth(SIZES, 7 * LOG**0, law="1").constant.value == pytest.approx(7)


def test_too_little_data_is_inconclusive():
    assert fit_growth(SIZES[:15], LOG[:15]).verdict == "inconclusive"
    assert fit_growth(SIZES[::5], LOG[::5]).verdict == "inconclusive"
    assert fit_growth([], []).verdict == "inconclusive"


def test_ranges():
    values = [1.0, 1.2, 0.9, 1.1]
    assert mean_interval(values)[1:] == pytest.approx(stats.t.interval(0.95, 3, np.mean(values), stats.sem(values)))
    assert judge_range(Interval(1, 0.9, 1.1), 0.5, 2) == "supported"
    assert judge_range(Interval(1, 0.9, 1.1), 1, 2) == "inconclusive"
    assert judge_range(Interval(1, 0.9, 1.1), 1.2, 2) == judge_range(Interval(1, 0.9, 1.1), 0, 0.8) == "contradicted"
    assert judge_range(mean_interval([1, 1]), 0, 2) == "inconclusive"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"costs": LOG[1:]}, "shapes"),
        ({"costs": np.r_[LOG[:3], np.nan, LOG[4:]]}, "row 3"),
        ({"law": "lg n"}, "unknown law"),
        ({"rival": "log log n"}, "faster"),
        ({"unit": 0}, "unit"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_growth(**{"sizes": SIZES, "costs": LOG, **arguments})


SHORT, LONG = np.repeat(2.0 ** np.arange(3, 7), 6), np.repeat(2.0 ** np.arange(3, 17, 2), 6)


def supported_share(sizes, costs, law, spread, trials=20):
    verdicts = [fit_growth(sizes, noisy(costs, spread, seed), law=law).verdict for seed in range(trials)]
    return verdicts.count("supported") / trials


@pytest.mark.parametrize(
    ("sizes", "costs", "law", "spread"),
    [
        (SHORT, SHORT**0.1, "log n", 0.002),
        (SHORT, SHORT**0.1 - 1, "log n", 0.002),
        (SHORT, SHORT**0.1 + 0.1, "log n", 0.002),
        (LONG, LONG**0.1, "log n", 0.01),
        (LONG, LONG**0.25, "log^3 n", 0.02),
        (LONG, LONG**0.25 + 2, "log^3 n", 0.02),
        (LONG, LONG**0.1, "1", 0.01),
        (SHORT, SHORT**1.1, "n", 0.002),
    ],
)
def test_power_laws_are_not_supported_where_the_law_itself_is(sizes, costs, law, spread):
    assert supported_share(sizes, costs, law, spread) <= 0.05
    assert supported_share(sizes, evaluate_law(law, sizes), law, spread, trials=5) == 1


def test_the_stated_power_is_that_of_fresh_trials():
    sizes = np.repeat(2.0 ** np.arange(3, 12, 2), 24)
    fits = [fit_growth(sizes, noisy(np.log2(sizes), 0.15, seed)) for seed in range(100)]
    passed = np.mean([fit.excess.high < fit.limit for fit in fits])
    assert 0.2 < passed < 0.8
    assert np.mean([fit.power for fit in fits]) == pytest.approx(passed, abs=0.12)
    assert all(fit.false_support < 0.05 for fit in fits)
    assert {(fit.verdict, fit.cause) for fit in fits if fit.power < 0.8} == {("inconclusive", "seeds")}


def test_an_inconclusive_verdict_names_its_cause():
    assert fit_growth(SIZES[:15], LOG[:15]).cause == "sizes"
    assert fit_growth(SIZES, noisy(LOG**1.5, 0.001)).cause == "between"
    assert fit_growth(LONG, noisy(LONG**0.25), law="log^3 n").cause == "power law"
    assert fit_growth(SIZES, noisy(LOG)).cause == ""


def test_a_rival_that_is_named_is_the_only_one():
    assert fit_growth(LONG, noisy(LONG**0.25), law="log^3 n", rival="log^4 n").verdict == "supported"
