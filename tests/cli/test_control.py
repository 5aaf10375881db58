import json

import pytest

from support import DATA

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


def test_memory_is_written_at_the_end_and_read_at_the_start(control, tmp_path):
    memory = tmp_path / "memory.json"
    lines = minutes(115, {54: "p1", 111: "p2"})
    spans = []
    for irrigation in (1, 2):
        status, answers, _ = control(lines, "--memory", memory)
        stored = json.loads(memory.read_text())
        assert (status, stored["format"], stored["irrigations"]) == (0, 1, irrigation)
        spans.append(answers[60]["forecast"]["tail_arrival_s"])
    assert spans[0] != spans[1]
    control(minutes(3, {}), "--memory", memory)
    assert json.loads(memory.read_text()) == stored


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("]]}", "", "is damaged"),
        ('"format": 1', '"format": 2', "in format 2"),
        ('"length_m": 200.0', '"length_m": 300.0', "a 300 m furrow"),
        ('"mean": [', '"mean": [1, ', "incomplete"),
        ('"chance": ', '"chance": -', "out of range"),
    ],
)
def test_a_memory_that_cannot_be_used_is_named_and_kept(control, tmp_path, old, new, cause):
    text = (DATA / "memory_format_1.json").read_text().replace(old, new)
    (tmp_path / "memory.json").write_text(text)
    status, answers, err = control([START], "--memory", tmp_path / "memory.json")
    assert (status, answers, (tmp_path / "memory.json").read_text()) == (2, [], text)
    assert cause in err


def test_a_stored_memory_of_format_1_still_opens(control, tmp_path):
    (tmp_path / "memory.json").write_text((DATA / "memory_format_1.json").read_text())
    _, answers, _ = control(minutes(56, {54: "p1"}), "--memory", tmp_path / "memory.json")
    low, _, high = answers[-1]["forecast"]["tail_arrival_s"]
    assert low < 320 * 60 < high < 1.8 * low
