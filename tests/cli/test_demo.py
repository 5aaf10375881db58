from pytest import approx


def test_the_document_adds_up(sulco_json):
    result = sulco_json("demo", "--record", "1985-TR13")
    assert result["recorded_applied_l"] == 24012
    assert result["applied_l"] == approx(result["ordered_l"], rel=0.002)
    assert result["application_efficiency"] == approx(result["storage_efficiency"] * 9000 / result["applied_l"])
    assert result["storage_efficiency"] > 0.9
    assert result["cutoff_min"] * 60 == next(d["t_s"] for d in result["decisions"] if d["inflow_l_s"] == 0)


def test_the_terminal_shows_the_front_the_fit_the_decisions_and_the_comparison(sulco):
    status, out, _ = sulco("demo", "--link", "socket")
    assert status == 0
    for expected in ("Serralheiro", "~O~", "Z = ", "Cut off.", "As recorded", "Simulated:"):
        assert expected in out


def test_a_set_is_watered_through_its_one_gate(sulco_json):
    result = sulco_json("demo", "--set", "--strategy", "two-point")
    assert result["furrows"] == 12
    assert result["applied_l"] == approx(result["ordered_l"], rel=0.01)
    assert result["low_quarter_adequacy"] < result["storage_efficiency"] > 0.8
