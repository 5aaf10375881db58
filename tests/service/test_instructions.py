"""A set that a person runs: instructions stand until confirmed, and the record takes the true time."""

import pytest
from pytest import approx

from farms import BY_HAND, alarms, finish, make_bench
from sulco.journal import history
from sulco.journal.replay import differing_decisions
from sulco.report.summary import summary_of
from sulco.service.commands import Refused


class Person:
    """Pours the virtual water, and taps the stakes. `poured_m3` is the truth for the whole set."""

    def __init__(self, folder, sets=1, metered=False):
        def change(layout):
            meter = {"id": "meter", "kind": "meter", "pin": 27, "litres_per_pulse": 1}
            layout["node"] = [{"id": "head", "board": "esp32", "link": "line", "channel": [meter]}] * metered
            for each in layout["set"]:
                each.update({"probes": {}} | ({"meter": "head.meter"} if metered else {}))

        self.bench = make_bench(folder, [BY_HAND] * sets, change)
        self.plot, self.poured_m3, self.tapped, self.told = self.bench.field.plots["set1"], 0.0, set(), []
        self.bench.service.alarms.listeners.append(self.told.append)

    @property
    def due(self):
        irrigation = self.bench.service.irrigations.active["set1"]
        return [each for each in irrigation.instructions if each.at_s <= irrigation.elapsed_s]

    def pour(self, flow_m3_s, minutes=300, until=None):
        self.plot.poured_m3_s = flow_m3_s
        for _ in range(minutes):
            if until and until in [each.task for each in self.due]:
                return self.due[-1]
            self.bench.run(60)
            self.poured_m3 += 600 * flow_m3_s
            for probe in BY_HAND.probes:
                if probe.id not in self.tapped and self.plot.is_wet(probe.distance_m):
                    self.tapped.add(probe.id), self.bench.tell("tap", set="set1", probe=probe.id)

    def to_the_cut_off(self):
        self.bench.tell("start", set="set1")
        flow_m3_s = self.pour(0.0015, until="cut-back").flow_m3_s
        self.bench.tell("confirm", set="set1")
        self.pour(flow_m3_s, until="cut-off")
        return flow_m3_s

    def booked(self):
        self.plot.poured_m3_s = 0
        finish(self.bench)
        return history.export(self.bench.journal, 1)


def test_an_unseen_cut_off_is_repeated_through_acknowledgement_and_restart_and_booked_at_its_true_time(tmp_path):
    person = Person(tmp_path, sets=2)
    bench, flow_m3_s = person.bench, person.to_the_cut_off()
    bench.tell("queue", set="set2"), bench.tell("acknowledge"), person.told.clear()
    person.pour(flow_m3_s, 45)
    assert [(alarm.acknowledged_at, alarm.sent) for alarm in person.told][:4] == [(None, False)] * 4
    assert "shut the water off now" in person.told[-1].text
    bench.restart()
    person.pour(flow_m3_s, 15)
    shut_s = bench.field.time_s
    person.pour(0, 20)
    assert ("advice" in alarms(bench), list(bench.service.irrigations.active)) == (True, ["set1"])
    bench.tell("confirm", set="set1", minutes_ago=20)
    bench.run(60), bench.tell("confirm", set="set2", done=False)
    run = person.booked()
    assert (run["applied_m3"], run["cutoff_s"]) == (approx(person.poured_m3, rel=0.02), approx(shut_s, abs=2))
    assert (alarms(bench), run["applied_basis"], differing_decisions(run)) == (set(), "ordered", [])


@pytest.mark.parametrize("late_min", [-3, 12, None], ids=["early", "late", "never"])
def test_a_cut_back_is_booked_as_it_was_made(tmp_path, late_min):
    person = Person(tmp_path)
    bench, irrigations = person.bench, person.bench.service.irrigations
    bench.tell("start", set="set1")
    while not irrigations.active["set1"].instructions:
        person.pour(0.0015, 1)
    (told,) = irrigations.active["set1"].instructions
    person.pour(0.0015, round((told.at_s - bench.field.time_s) / 60) + (late_min or 5))
    flow_m3_s = 0.0015 if late_min is None else told.flow_m3_s
    person.pour(flow_m3_s, 2)
    bench.tell("confirm", set="set1", instruction="cut-back", **({"minutes_ago": 2} if late_min else {"done": False}))
    person.pour(flow_m3_s, until="cut-off")
    bench.tell("confirm", set="set1")
    assert person.booked()["applied_m3"] == approx(person.poured_m3, rel=0.02)


def test_water_that_was_not_shut_off_is_booked_on_and_still_called_for(tmp_path):
    person = Person(tmp_path)
    flow_m3_s = person.to_the_cut_off()
    person.pour(flow_m3_s, 10)
    assert "still running" in person.bench.tell("confirm", set="set1", done=False)
    person.pour(flow_m3_s, 30)
    irrigation = person.bench.service.irrigations.active["set1"]
    assert (irrigation.record.applied_m3, alarms(person.bench)) == (approx(person.poured_m3, rel=0.02), {"advice"})


@pytest.mark.parametrize("opened", [True, False])
def test_a_set_that_the_queue_starts_has_no_water_until_a_person_opens_it(tmp_path, opened):
    person = Person(tmp_path)
    person.bench.tell("queue", set="set1")
    person.pour(0, 20)
    assert "open the water now, with 3 of 3 siphons" in person.told[0].text
    with pytest.raises(Refused, match="first confirm"):
        person.bench.tell("tap", set="set1", probe="p1")
    person.pour(0.0015 * opened, 3)
    person.bench.tell("confirm", set="set1", minutes_ago=3, done=opened)
    if opened:
        person.pour(0.0015, 5)
        person.bench.tell("stop"), person.bench.tell("confirm", set="set1")
    run = person.booked()
    assert (run["applied_m3"], run["verdict"]) == (approx(person.poured_m3, rel=0.02), "short")


def test_a_meter_confirms_in_the_persons_place(tmp_path):
    person = Person(tmp_path, metered=True)
    person.bench.tell("start", set="set1")
    flow_m3_s = person.pour(0.0015, until="cut-back").flow_m3_s
    person.pour(flow_m3_s, until="cut-off")
    run = person.booked()
    assert (run["verdict"], run["applied_basis"], alarms(person.bench)) == ("watered", "measured", set())


def test_with_nothing_to_confirm_it_says_so(tmp_path):
    with pytest.raises(Refused, match="no instruction waiting"):
        Person(tmp_path).bench.tell("confirm", set="set1")


def told_to(person):
    return [each.task for each in person.bench.service.irrigations.active["set1"].instructions]


def test_a_pause_and_a_resume_are_instructions_that_outlast_a_restart(tmp_path):
    person = Person(tmp_path)
    bench = person.bench
    bench.tell("start", set="set1")
    person.pour(0.0015, 5)
    bench.tell("pause")
    person.pour(0.0015, 4)
    bench.restart()
    person.pour(0, 2)
    assert (told_to(person), "advice" in alarms(bench)) == (["pause"], True)
    bench.tell("confirm", set="set1", minutes_ago=2)
    person.pour(0, 5)
    assert (told_to(person), "advice" in alarms(bench)) == ([], False)
    bench.tell("resume")
    person.pour(0, 6)
    bench.restart()
    person.pour(0.0015, 2)
    assert told_to(person) == ["open"]
    bench.tell("confirm", set="set1", minutes_ago=2)
    person.pour(0.0015, 5)
    bench.tell("stop"), bench.run(1), bench.tell("confirm", set="set1")
    run = person.booked()
    assert (run["applied_m3"], differing_decisions(run)) == (approx(person.poured_m3, rel=0.02), [])


def test_water_that_ran_through_a_pause_is_booked_and_needs_no_opening(tmp_path):
    person = Person(tmp_path)
    person.bench.tell("start", set="set1")
    person.pour(0.0015, 5)
    person.bench.tell("pause")
    person.pour(0.0015, 3)
    person.bench.tell("confirm", set="set1", done=False)
    person.pour(0.0015, 3)
    person.bench.tell("resume")
    person.pour(0.0015, 2)
    assert "open" not in told_to(person)
    person.bench.tell("stop"), person.bench.run(1), person.bench.tell("confirm", set="set1")
    assert person.booked()["applied_m3"] == approx(person.poured_m3, rel=0.02)


def test_water_that_may_have_been_opened_unconfirmed_is_still_called_off_and_holds_the_queue(tmp_path):
    person = Person(tmp_path, sets=2)
    bench = person.bench
    bench.tell("queue", set="set1"), bench.tell("queue", set="set2")
    bench.run(600)
    bench.tell("stop", set="set1")
    bench.run(60), bench.restart(), bench.run(600)
    assert (told_to(person), list(bench.service.irrigations.active)) == (["cut-off"], ["set1"])
    bench.tell("confirm", set="set1"), bench.tell("stop")
    run = person.booked()
    assert (run["verdict"], run["applied_m3"]) == ("unknown", 0)


def shown(person):
    state = person.bench.state()
    return state["sets"][0]["irrigation"], summary_of(state)["sets"][0]


def test_a_cut_back_that_was_not_done_leaves_the_full_flow_everywhere_and_a_new_cut_off(tmp_path):
    person = Person(tmp_path)
    bench = person.bench
    bench.tell("start", set="set1")
    person.pour(0.0015, until="cut-back")
    planned_s = shown(person)[0]["cutoff_s"]
    bench.tell("confirm", set="set1", done=False)
    assert abs(shown(person)[0]["cutoff_s"] - planned_s) > 30
    for actions in ((), ("pause", "confirm", "resume", "confirm")):
        for action in actions:
            bench.tell(action, set="set1")
        bench.restart()
        person.pour(0.0015, 2)
        run, summary = shown(person)
        assert (run["decision"]["inflow_l_s"], summary["flow_l_s"]) == (1.5, approx(15))
        assert summary["reason"].startswith("Keep 3 of 3")


def test_a_late_confirm_puts_the_chart_of_inflows_right(tmp_path):
    person = Person(tmp_path)
    person.bench.tell("queue", set="set1")
    person.pour(0, 4), person.pour(0.0015, 3)
    person.bench.tell("confirm", set="set1", minutes_ago=3)
    assert shown(person)[0]["inflows"][-1] == [approx(240, abs=60), approx(1.5, abs=0.05)]


@pytest.mark.parametrize("action", ["pause", "skip", "stop", "lock"])
def test_a_command_that_needs_the_water_shut_by_hand_says_so_until_it_is(tmp_path, action):
    bench = Person(tmp_path).bench
    bench.tell("start", set="set1")
    assert bench.tell(action).endswith("off by hand, and confirm it.")
    bench.tell("confirm", set="set1")
    assert "by hand" not in bench.tell("stop")


def test_while_the_water_is_to_be_opened_the_reason_says_so(tmp_path):
    person = Person(tmp_path)
    person.bench.tell("queue", set="set1"), person.pour(0, 2)
    run, summary = shown(person)
    assert (run["decision"]["reason_code"], summary["reason_code"]) == ("waiting.for-opening",) * 2


def test_the_journal_keeps_advice_as_it_was_given_and_apart_from_another_sets(tmp_path):
    person = Person(tmp_path, sets=2)
    bench = person.bench
    bench.tell("start", set="set1"), bench.tell("start", set="set2"), bench.tell("pause", set="set2")
    flow_m3_s = person.pour(0.0015, until="cut-back").flow_m3_s
    person.pour(flow_m3_s, 3)
    assert "It was due" in bench.service.alarms.shown["advice", "set1.cut-back"].text
    bench.tell("confirm", set="SET1"), bench.tell("confirm", set="set2"), bench.run(2)
    run = history.report(bench.journal, 1)
    assert [alarm["text_code"] for alarm in run["alarms"]] == ["advice.cut-back"]
    assert {command["command"]["set"] for command in run["commands"]} == {"set1", "SET1"}
