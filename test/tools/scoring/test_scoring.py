import numpy as np
import pytest

from tpm_monitor.tools.scoring import rolling_score
from tpm_monitor.tools.scoring.rolling_score import RollingScore
from tpm_monitor.tools.scoring.scoring import Forecast, Scorer, Truth

COUNT, HORIZON = 700, 20


def random_trace(seed, clock):
    random = np.random.default_rng(seed)
    position = random.normal(size=(COUNT, 2)).cumsum(axis=0)
    level = np.sin(np.arange(COUNT) / 17) + random.normal(0.7, 0.1, COUNT)
    ahead = position[:, None] + random.normal(size=(COUNT, 1, 2))
    min_level = np.where(random.random(COUNT) < 0.08, -1.0, 1.0) * random.random(COUNT)
    ahead[::9], min_level[::9] = np.nan, np.nan
    return Truth(clock, np.zeros(COUNT), position, level), Forecast(
        ahead, min_level, random.uniform(0, 9, COUNT)
    )


@pytest.mark.parametrize("seed", range(3))
def test_metrics_equal_their_definitions_in_plain_loops(seed):
    truth, forecast = random_trace(seed, np.arange(COUNT) / 100)
    level, warned = truth.level, forecast.min_level < 0
    errors, level_errors, covered, leads, pairs = [], [], [], [], []
    for i in range(100, COUNT - HORIZON):
        is_silent = i % 9 == 0
        end = truth.position[i] if is_silent else forecast.ahead[i, 0]
        errors.append(np.linalg.norm(end - truth.position[i + HORIZON]))
        covered.append(errors[-1] <= forecast.radius_end[i])
        lowest = min(level[i + 1 : i + HORIZON + 1])
        level_errors.append(abs((level[i] if is_silent else forecast.min_level[i]) - lowest))
        if level[i] >= 0:
            pairs.append((warned[i], lowest < 0))
        else:
            leads.append(max((back for back in range(1, HORIZON + 1) if warned[i - back]), default=0))
    hits, false, missing = (pairs.count(pair) for pair in ((True, True), (True, False), (False, True)))
    precision, recall = hits / (hits + false), hits / (hits + missing)
    expected = {
        "end_error": np.mean(errors),
        "coverage": np.mean(covered),
        "min_level_error": np.mean(level_errors),
        "tp": np.count_nonzero(leads),
        "fp": false,
        "fn": leads.count(0),
        "tpr": np.count_nonzero(leads) / len(leads),
        "tnr": 1 - false / len(pairs),
        "q": np.mean(leads),
        "precision": precision,
        "recall": recall,
        "f1": 2 * precision * recall / (precision + recall),
    }
    tally = Scorer(0.01, HORIZON).score(truth, forecast)
    assert {key: tally.metrics()[key] for key in expected} == pytest.approx(expected)
    assert tally.error_quantile(0.75) == pytest.approx([np.quantile(errors, 0.75)], rel=0.13)


@pytest.mark.parametrize("block", [7, 64, 333])
def test_scoring_in_blocks_equals_scoring_at_once(monkeypatch, block):
    monkeypatch.setattr(rolling_score, "ROWS_PER_BLOCK", block)
    truth, forecast = random_trace(0, np.random.default_rng(1).exponential(0.05, COUNT).cumsum())
    truth.piece[400:] = 1
    truth.clock[400:] += 2
    scorer = Scorer(0.01, HORIZON)
    rolling = RollingScore(scorer)
    for clock, piece, position, level, ahead, *rest in zip(*truth, *forecast):
        rolling.add((clock, piece, *position, level), (*ahead[0], *rest))
    assert rolling.total().metrics() == pytest.approx(scorer.score(truth, forecast).metrics())
