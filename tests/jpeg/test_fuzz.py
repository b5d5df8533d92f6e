from fuzz import fuzz


def test_a_short_fuzzing_run_finds_nothing():
    files, frames = fuzz(0, 1000)
    assert 100 < files < 700  # so that both accepting and refusing were exercised
    assert 10 < frames < 90
