import pytest

from examples import HEAVY, MEASURES, MODERATE

SEEDS = range(400)


@pytest.mark.parametrize("models", [MODERATE, HEAVY], ids=["moderate", "heavy"])
@pytest.mark.parametrize("name", MEASURES)
def test_default_runs_cover_the_exact_value_about_95_times_in_100(name, models):
    exact = models[name].exact()
    runs = [models[name].simulate(rng=seed) for seed in SEEDS]
    for measure in MEASURES[name]:
        covered = sum(getattr(exact, measure) in getattr(run, measure) for run in runs)
        print(f"{name} {measure}: {covered / len(SEEDS):.2%}")
        assert 0.92 <= covered / len(SEEDS) <= 0.98, measure
