"""Whether scenarios cover the wind that came, on days that their history does not hold."""

import numpy as np

from benchmarks.cases import wind_history
from benchmarks.measure import header, row
from shuc.base.arrays import Floats
from shuc.planning.scenarios.branching import branch_out
from shuc.planning.scenarios.errors import evident_limits, fit_errors

_FIRST_DAY = 91
"""1 April, so that the first fit has three months of history."""
_DAYS_A_FIT = 14
_DRAWS = 1000
_KEPT = 10
_LEVELS = (0.5, 0.9)


def coverage(_: list[str]) -> None:
    """RTS-GMLC's wind from April on, each day drawn from earlier ones."""
    history = wind_history()
    rng = np.random.default_rng(0)
    scores: dict[str, list[list[float]]] = {}
    for day in range(_FIRST_DAY, len(history.forecast) // 24):
        if (day - _FIRST_DAY) % _DAYS_A_FIT == 0:
            past = history.before(24 * day)
            model = fit_errors(past, 24)
        hours = slice(24 * day, 24 * day + 24)
        forecast, came = history.forecast[hours], history.outcome[hours]
        limits = evident_limits(past, forecast)
        draws = model.draw(forecast, _DRAWS, rng).clip(*limits)
        apart = model.outcomes(forecast, rng.random(draws.shape)).clip(*limits)
        kept = branch_out(draws, {0: _KEPT})
        equal = np.full(_DRAWS, 1 / _DRAWS)
        for name, scenarios, chances in (
            ("The forecast alone", forecast[None], np.ones(1)),
            ("Independent errors", apart, equal),
            (f"{_DRAWS:,} draws", draws, equal),
            (
                f"Reduced to {_KEPT}",
                draws[[each.draw for each in kept]],
                np.array([each.probability for each in kept]),
            ),
        ):
            scores.setdefault(name, []).append(_scores(scenarios, chances, came))
    parts = [*history.sites, "Total", "Day's energy"]
    means = {name: np.mean(days, axis=0) for name, days in scores.items()}
    print(f"{day + 1 - _FIRST_DAY} days. Outcomes within the central 50% and 90% intervals:\n")
    header("Scenarios", *parts, "Energy score, MW", "Variogram score")
    for name, (*covered, energy, variogram) in means.items():
        shares = [f"{half:.0%}, {most:.0%}" for half, most in np.reshape(covered, (2, -1)).T]
        row(name, *shares, f"{energy:.0f}", f"{variogram:.1f}")


def _scores(scenarios: Floats, chances: Floats, came: Floats) -> list[float]:
    """Coverage by level and part, then the energy score and the variogram score of order ½."""
    parts = [(scenarios[..., site], came[:, site]) for site in range(came.shape[1])]
    parts += [(scenarios.sum(2), came.sum(1)), (scenarios.sum((1, 2)), came.sum())]
    covered = []
    for level in _LEVELS:
        for drawn, real in parts:
            ends = [(1 - level) / 2, (1 + level) / 2]
            low, high = np.quantile(drawn, ends, 0, weights=chances, method="inverted_cdf")
            covered.append(np.mean((low <= real) & (real <= high)))
    flat = scenarios.reshape(len(scenarios), -1)
    real = came.ravel()
    squares = (flat**2).sum(axis=1)
    between = np.sqrt((squares[:, None] + squares - 2 * flat @ flat.T).clip(0))
    energy = chances @ np.linalg.norm(flat - real, axis=1) - chances @ between @ chances / 2
    one, other = np.triu_indices(len(real), 1)
    expected = chances @ np.sqrt(abs(flat[:, one] - flat[:, other]))
    return [*covered, energy, np.mean((np.sqrt(abs(real[one] - real[other])) - expected) ** 2)]
