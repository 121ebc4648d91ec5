import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from selmaint_engine.files.life_data.reader import read_life_data
from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.fitting.life_fit import DISTRIBUTIONS, Fit, fit, fit_all
from selmaint_engine.fitting.shared_type import with_law
from selmaint_engine.model import Component, InputError, Project

SCIPY = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}


def sample(law, shape, size, seed, truncated=False):
    rng = np.random.default_rng(seed)
    lives = SCIPY[law].rvs(shape, scale=100, size=size, random_state=rng)
    entry = rng.uniform(0, 80, size) * truncated
    ends = entry + rng.uniform(20, 250, size)
    seen = lives > entry
    return LifeData(np.minimum(lives, ends)[seen], (lives <= ends)[seen], entry=entry[seen])


def log_likelihood(law, data, log_shape, log_scale):
    frozen = SCIPY[law](math.exp(log_shape), scale=math.exp(log_scale))
    exits = np.where(data.failed, frozen.logpdf(data.time), frozen.logsf(data.time))
    return data.count @ (exits - frozen.logsf(data.entry))


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("shape", [0.6, 2.5])
@pytest.mark.parametrize("law", SCIPY)
def test_the_fit_is_the_peak_of_scipys_likelihood_and_its_intervals_match_the_hessian(law, shape, truncated):
    data = sample(law, shape, 300, 1, truncated)
    found = fit(data, law)
    centre, steps = np.log([found.shape, found.scale]), np.eye(2) * 1e-3

    def at(offset):
        return log_likelihood(law, data, *(centre + offset))

    assert found.log_likelihood == pytest.approx(at(0), abs=1e-8)
    assert found.aic == pytest.approx(4 - 2 * at(0))
    hessian = np.array([[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]) / 4e-6
    slope = np.array([at(step) - at(-step) for step in steps]) / 2e-3
    assert np.abs(np.linalg.solve(hessian, slope)).max() < 1e-4
    reach = 1.959964 * np.sqrt(np.diag(np.linalg.inv(-hessian)))
    assert np.log([found.shape_interval[1], found.scale_interval[1]]) - centre == pytest.approx(reach, rel=2e-3)
    covariance = np.linalg.inv(-hessian)
    assert found.error_correlation == pytest.approx(covariance[0, 1] / np.sqrt(np.diag(covariance).prod()), abs=5e-3)
    assert found.failed_by(np.exp(found.log_life([0.1, 0.9]))) == pytest.approx([0.1, 0.9])


def test_the_exponential_is_exposure_over_failures():
    found = fit(LifeData([10, 30, 50], [1, 1, 0], [1, 3, 2], [0, 10, 20]), "exponential")
    assert (found.shape, found.shape_interval) == (None, None)
    assert found.scale == pytest.approx(130 / 4, rel=1e-6)
    assert found.scale_interval[1] == pytest.approx(32.5 * math.exp(1.959964 / 2), rel=1e-3)


@pytest.mark.parametrize("law", DISTRIBUTIONS)
def test_counts_equal_repeated_rows_and_the_time_unit_does_not_matter(law):
    times, failed, counts = np.array([3.0, 5, 9, 12]), [1, 1, 1, 0], [2, 1, 3, 4]
    grouped = fit(LifeData(times, failed, counts), law)
    repeated = fit(LifeData(np.repeat(times * 3.6e9, counts), np.repeat(failed, counts)), law)
    assert repeated.scale == pytest.approx(grouped.scale * 3.6e9, rel=1e-5)
    assert (repeated.shape or 1) == pytest.approx(grouped.shape or 1, rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("failures", [[1, 2, 3, 4, 5], [5990, 5992, 5995, 5997, 5999], [1e-3, 0.1, 40, 900, 5000]])
def test_five_failures_among_a_hundred_suspensions(failures):
    data = LifeData([*failures, 6000], [1] * 5 + [0], [1] * 5 + [100])
    fits = fit_all(data)
    assert all(isinstance(found, Fit) and np.isfinite(found.scale_interval).all() for found in fits.values()), fits
    assert [found.aic for found in fits.values()] == sorted(found.aic for found in fits.values())
    assert fits["weibull"].failed_by(6000)[0] == pytest.approx(5 / 105, rel=0.05)
    assert "only 5 failure" in fits["weibull"].warnings[0]


@pytest.mark.filterwarnings("error")
def test_any_small_sample_gives_a_law_or_a_message():
    rng = np.random.default_rng(0)
    for _ in range(8):
        times = np.exp(rng.normal(0, rng.choice([0.01, 1, 8]), 5))
        data = LifeData(times, rng.random(5) < 0.7, rng.choice([1, 1000], 5), times * rng.choice([0, 0.5, 1], 5))
        for found in fit_all(data).values():
            assert isinstance(found, InputError) or found.scale_interval[0] <= found.scale <= found.scale_interval[1]


def test_too_few_failures_get_a_plain_message():
    with pytest.raises(InputError, match="no failure"):
        fit(LifeData([5, 6], [0, 0]), "exponential")
    with pytest.raises(InputError, match="Too few failures"):
        fit(LifeData([5, 5, 4], [1, 1, 0]))
    with pytest.raises(InputError, match='Did you mean "weibull"'):
        fit(LifeData([1, 2]), "weibul")


def test_impossible_rows_are_named():
    with pytest.raises(InputError) as raised:
        LifeData([-1, 0, 5, 5, math.nan], [1, 1, 1, 0, 0], [1, 1, 0.5, 1, 1], [0, 0, 0, 6, 0])
    places = {(problem.place.row, problem.place.field) for problem in raised.value.problems}
    assert places == {(0, "time"), (1, "time"), (2, "count"), (3, "entry"), (4, "time")}


def test_plotting_positions_are_median_ranks():
    times, shares = LifeData([10, 20, 30, 40], [1, 0, 1, 1]).plotting_positions
    assert times.tolist() == [10, 30, 40]
    assert shares == pytest.approx((np.array([1, 1 + 4 / 3, 1 + 8 / 3]) - 0.3) / 4.4)


def test_truncated_points_lie_on_the_true_law():
    data = sample("weibull", 2.5, 4000, 2, truncated=True)
    times, shares = fit(data).points(data)
    assert np.abs(shares - stats.weibull_min.cdf(times, 2.5, scale=100)).max() < 0.03


def test_applying_a_fit_replaces_the_whole_law():
    before = Component("P", distribution="gamma", rate=2, base_hazard=1, age=7, unparsed=(("shape", "x"),))
    after = fit(LifeData([10, 30]), "exponential").applied_to(before)
    assert after == Component("P", distribution="exponential", scale=20, age=7, scale_error=0.7071)


def inspected(law, shape, size, seed, truncated=False):
    """Units that are inspected every 30, each from an age of its own. A few failures are seen as they happen."""
    rng = np.random.default_rng(seed)
    lives = SCIPY[law].rvs(shape, scale=100 / shape ** (law == "gamma"), size=size, random_state=rng)
    entry = rng.choice([0, 20, 45], size) * truncated
    lives, entry = lives[lives > entry], entry[lives > entry]
    since = entry + (lives - entry) // 30 * 30
    failed, exact = since < 150, rng.random(len(lives)) < 0.2
    time = np.where(failed, np.where(exact, lives, since + 30), entry + np.ceil((150 - entry) / 30) * 30)
    return LifeData(time, failed, entry=entry, since=np.where(exact, np.nan, since))


@pytest.mark.parametrize(("law", "shape"), [("weibull", 0.8), ("weibull", 3), ("gamma", 3), ("lognormal", 0.6)])
def test_left_and_interval_censored_units_fit_as_in_scipy(law, shape):
    data = inspected(law, shape, 60, 1)
    censored = stats.CensoredData(
        uncensored=data.time[data.failed & ~data.inexact],
        right=data.time[~data.failed],
        interval=np.column_stack([data.since, data.time])[data.inexact],
    )
    found = fit(data, law)
    expected, _, scale = SCIPY[law].fit(censored, shape, floc=0, scale=found.scale * 1.2)
    assert (found.shape, found.scale) == pytest.approx((expected, scale), rel=1e-3)


def test_turnbulls_estimate_is_kaplan_meiers_for_exact_ages_and_pools_inspections():
    data = LifeData([1, 2, 3, 4, 5], [1, 0, 1, 1, 0], since=[0.99, np.nan, np.nan, np.nan, np.nan])
    times, shares = data.plotting_positions
    assert times.tolist() == [1, 3, 4]
    assert shares == pytest.approx(1 - np.cumprod([4 / 5, 2 / 3, 1 / 2]), abs=1e-5)
    # 3 of 10 have failed at age 10, 1 of 10 at 20, and 6 of 10 at 30. The share cannot fall, so the first two pool.
    data = LifeData([10, 10, 20, 20, 30, 30], [1, 0] * 3, [3, 7, 1, 9, 6, 4], since=[0] * 6)
    times, shares = data.plotting_positions
    assert (times.tolist(), shares) == ([10, 30], pytest.approx([0.2, 0.6], abs=1e-4))


def test_truncated_inspections_lie_on_the_true_law():
    data = inspected("weibull", 2.5, 1500, 2, truncated=True)
    found = fit(data)
    times, shares = found.points(data)
    assert found.shape_interval[0] < 2.5 < found.shape_interval[1]
    assert np.abs(shares - stats.weibull_min.cdf(times, 2.5, scale=100)).max() < 0.06


def test_one_failure_is_fitted_when_a_unit_outlived_it():
    found = fit(LifeData([20, 35, 50], [0, 1, 0]))
    censored = stats.CensoredData(uncensored=[35], right=[20, 50])
    shape, _, scale = stats.weibull_min.fit(censored, 2, floc=0, scale=50)
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=1e-3)


def test_components_that_get_one_fit_share_a_type_that_no_other_has():
    law = fit(LifeData([10, 30, 45]))
    plant = Project(
        components=(Component("Pump 1"), Component("Pump 2"), Component("F1", type="Fan"), Component("F2", type="Fan"))
    )

    def types(project):
        return [component.type for component in project.components]

    assert types(with_law(plant, law, {"Pump 1"})) == ["", "", "Fan", "Fan"]
    assert types(with_law(with_law(plant, law, {"Pump 1"}), law, {"Pump 2"})) == ["Pump", "Pump", "Fan", "Fan"]
    assert types(with_law(plant, law, {"F1", "F2"})) == ["", "", "Fan", "Fan"]
    assert types(with_law(plant, law, {"F1"})) == ["", "", "Fan (2)", "Fan"]
    assert with_law(plant, law, {"F1"}).components[2].shape_error == pytest.approx(law.shape_error, rel=1e-3)


def test_the_manuals_sample_fits(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "life-data.md").read_text(encoding="utf-8")
    (tmp_path / "pumps.csv").write_text(page.split("```csv\n")[1].split("```")[0])
    found = fit(read_life_data(tmp_path / "pumps.csv"))
    assert (found.failures, found.suspensions) == (6, 7)
    assert found.shape > 1
