import pytest

START = {"t_s": 0, "inflow_l_s": 0, "events": []}


def minutes(count, wet_at):
    events = {i: [{"probe": probe, "state": "wet", "t_s": 60 * i}] for i, probe in wet_at.items()}
    return [START] + [{"t_s": 60 * i, "inflow_l_s": 1.16, "events": events.get(i, [])} for i in range(1, count)]


def test_every_line_is_answered_also_after_the_cut_off(control):
    status, answers, err = control(minutes(400, {54: "p1", 111: "p2", 224: "p3", 320: "p4"}))
    assert (status, err, len(answers)) == (0, "", 400)
    assert (answers[0]["inflow_l_s"], answers[0]["done"]) == (1.16, False)
    low, middle, high = answers[111]["forecast"]["tail_arrival_s"]
    assert 111 * 60 < low < middle < high
    assert (answers[-1]["inflow_l_s"], answers[-1]["done"]) == (0, True)


def test_with_no_probe_ever_reporting_the_water_stops(control):
    _, answers, _ = control(minutes(900, {}))
    assert answers[-1]["done"]
    assert "No probe" in answers[-1]["reason"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("t_s=60", "is not JSON"),
        ("[1]", "must be a JSON object"),
        ('{"t_s": 90, "inflow_l_s": NaN}', "inflow_l_s must be a number"),
        ({"t_s": 90}, "inflow_l_s is missing"),
        ({"t_s": 90, "inflow": 1}, "did you mean inflow_l_s?"),
        ({"t_s": 30, "inflow_l_s": 1}, "time went back"),
        ({"t_s": 90, "inflow_l_s": 1, "events": [{"probe": "p9", "state": "wet", "t_s": 9}]}, "no probe 'p9'"),
        ({"t_s": 90, "inflow_l_s": 1, "events": [{"probe": "p1", "state": "damp", "t_s": 9}]}, "wet or dry"),
        pytest.param("x" * 200_000, "longer than the limit", id="long"),
    ],
)
def test_a_bad_line_is_named_and_the_last_answer_is_a_stop(control, line, cause):
    status, answers, err = control([*minutes(2, {}), line])
    assert status == 2
    assert "standard input, line 3" in err
    assert cause in err
    assert "Traceback" not in err
    assert [answer["inflow_l_s"] for answer in answers] == [1.16, 1.16, 0]


def test_a_missing_field_file_is_named(control):
    status, answers, err = control([START], field="nowhere.toml")
    assert (status, answers) == (2, [])
    assert "nowhere.toml: cannot be read" in err
