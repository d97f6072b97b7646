import numpy as np
import pytest
from scipy import stats

import perdure
from engine.building import case, lognormal, normal, rows
from engine.references import piles

norm = stats.norm


@pytest.mark.updating
def test_a_learnt_spread_between_locations_matches_a_grid():
    rates = {"A": 0.055, "B": 0.07, "C": 0.08, "D": 0.085, "E": 0.11}
    variables = {
        "site": normal(0.08, 0.03),
        "spread": lognormal(0.015, cov=0.5),
        "rate": normal("site", "spread", per="location"),
        "allowed": normal(7, 0.4),
    }
    measurements = {"loss": {"of": "rate * t", "error": {"sd": 0.1}}}
    pooled = case("allowed - rate * t", variables, measurements=measurements, horizon=60, target={"beta": 3})
    readings = [
        row for place, rate in rates.items() for row in rows((15, 15 * rate), (20, 20 * rate), location=place)
    ]
    result = perdure.assess(pooled, readings)

    site, u = np.linspace(-0.1, 0.26, 721)[:, None], np.linspace(-7, 7, 281)
    spread, noise = 0.015 / 1.25**0.5 * np.exp(np.log(1.25) ** 0.5 * u), 0.1**2 / (15**2 + 20**2)
    density = norm.pdf(site, 0.08, 0.03) * norm.pdf(u)
    for rate in rates.values():
        density = density * norm.pdf(rate, site, np.sqrt(spread**2 + noise))
    pull = spread**2 / (spread**2 + noise)
    given = {place: (site + pull * (rate - site), pull * noise) for place, rate in rates.items()}
    for place, (mean, variance) in (given | {"unobserved": (site, spread**2)}).items():
        for year in (25, 45, 60):
            pf = (
                density * norm.cdf((mean * year - 7) / np.sqrt(0.16 + variance * year**2))
            ).sum() / density.sum()
            found = result.locations[place].limit_states["g"].cumulative.beta[year - 1]
            assert found == pytest.approx(min(norm.isf(pf), 8), abs=0.03), (place, year)
    assert result.status == "converged"
    # The unobserved location is so uncertain that it reaches the target before the worst observed one.
    assert result.limit_states["g"].location == "unobserved"
    assert result.locations["E"].posterior["rate"].mean == pytest.approx(
        (density * given["E"][0]).sum() / density.sum(), abs=2e-4
    )


@pytest.mark.updating
@pytest.mark.parametrize("site_sd", [0.03, 0], ids=["pooled", "apart"])
def test_two_local_variables_match_a_linear_gaussian_model(site_sd):
    variables = {
        "site": normal(0.08, site_sd) if site_sd else 0.08,
        "rate": normal("site", 0.02, per="location"),
        "start": normal(0.5, 0.4, per="location"),
        "allowed": normal(9, 0.4),
    }
    measurements = {"loss": {"of": "start + rate * t", "error": {"sd": 0.05}}}
    ages, paths = np.array([5.0, 12, 20]), {"A": (0.2, 0.06), "B": (0.9, 0.11), "C": (0.4, 0.09)}
    values = np.array([start + rate * ages for start, rate in paths.values()])
    readings = [
        row
        for place, path in zip(paths, values, strict=True)
        for row in rows(*np.c_[ages, path], location=place)
    ]
    wall = case("allowed - start - rate * t", variables, measurements=measurements, horizon=80)
    result = perdure.assess(wall, readings)

    def covariance(t, s, same):
        return site_sd**2 * t * s + same * (0.4**2 + 0.02**2 * t * s)

    t, places, years = np.tile(ages, 3), np.repeat(list(paths), 3), np.arange(30, 81)[:, None]
    inverse = np.linalg.inv(covariance(t[:, None], t, places[:, None] == places) + 0.05**2 * np.eye(9))
    for place in [*paths, "unobserved"]:
        link = covariance(years, t, places == place)
        mean = 0.5 + 0.08 * years[:, 0] + link @ inverse @ (values.ravel() - 0.5 - 0.08 * t)
        variance = covariance(years, years, True)[:, 0] - ((link @ inverse) * link).sum(axis=1)
        exact = (9 - mean) / np.sqrt(0.16 + variance)
        found = np.array(result.locations[place].limit_states["g"].instant.beta[29:])
        assert found[exact < 6] == pytest.approx(exact[exact < 6], abs=0.03), place


def test_without_readings_every_location_is_unobserved():
    result = perdure.assess(piles())
    assert list(result.locations) == ["unobserved"]
    exact = (7 - 0.08 * 45) / np.sqrt(0.16 + 45**2 * (0.03**2 + 0.015**2))
    assert result.limit_states["g"].instant.beta[44] == pytest.approx(exact, abs=0.02)


def test_a_reading_of_something_local_needs_a_location():
    with pytest.raises(perdure.InputError, match=r"needs a location, as rate differs"):
        perdure.validate(piles(), rows((10, 1.0)))
