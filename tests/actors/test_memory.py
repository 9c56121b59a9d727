from distsolve.actors.memory import Memory


def test_a_need_beyond_any_double_still_gets_its_message():
    assert "not 1G: raise the limit" in str(Memory(1 << 30).too_small_for("be", 1 << 5000))
