from fuzz import fuzz


def test_a_short_fuzzing_run_finds_nothing():
    files, frames = fuzz(0, 1500)
    assert 50 < files < 1000  # so that both accepting and refusing were exercised
    assert 20 < frames < 130
