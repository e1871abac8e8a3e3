"""What the tap of a real run says of its agents."""
import re
from collections import Counter, defaultdict

import pytest

import probe_model
from harness import Hms, is_alive, read_tap

ACTS = ("cfp", "propose", "refuse", "accept", "reject", "inform")
BUDGET = 1500
# A local deme in the middle, so that computational agents get to sprout too.
TREE = {"processes": 24, "deterioration_radius": 3, "tree": [
    {"engine": "sea", "population": 12},
    {"engine": "memetic", "population": 3, "energy": 2, "locopt_floor": 0.3},
    {"engine": "memetic", "population": 3, "energy": 3, "locopt_floor": 0.2}]}


@pytest.fixture(scope="module", params=[TREE, "auto"], ids=["tree", "auto"])
def run(request, tmp_path_factory):
    hms = Hms(tmp_path_factory.mktemp("swarm"))
    problem = probe_model.write_problem(hms, strategy=request.param,
                                        model={"accuracy": [0.3, 0.1, 0.001], "cost": [1, 2, 6]})
    hms.result = hms.json("run", problem, "--workers", 3, "--evaluations", BUDGET, "--tap", "tap")
    hms.tap = read_tap(hms.folder / "tap")
    hms.is_tree = request.param is TREE
    return hms


def of_type(run, *types):
    return [event for event in run.tap if event["type"] in types]


def test_every_line_says_when_what_and_between_whom(run):
    assert all({"t", "type", "from", "to"} <= event.keys() for event in run.tap)
    times = [event["t"] for event in run.tap]
    assert times == sorted(times)
    assert of_type(run, "deteriorate")[-1]["clusters"] > 0
    assert of_type(run, "minimum")[0]["parameters"].keys() == {"a", "b"}


def test_every_living_agent_has_its_own_process(run):
    living, most = {}, 0
    for event in run.tap:
        if event["type"] == "spawned":
            assert event["agent"] not in living and event["pid"] not in living.values()
            living[event["agent"]] = event["pid"]
            most = max(most, sum(not name.startswith("worker") for name in living))
        elif event["type"] == "stopped":
            assert living.pop(event["agent"]) == event["pid"]
    assert not living
    assert 5 <= most <= (TREE["processes"] if run.is_tree else 64)
    spawned = of_type(run, "spawned")
    assert {event["role"] for event in spawned} == {
        "master", "objective", "evolutionary", "local", "computational", "worker"}
    assert not any(is_alive(event["pid"]) for event in spawned)


def test_every_conversation_follows_the_contract_net(run):
    conversations = defaultdict(list)
    for event in of_type(run, *ACTS):
        conversations[event["conversation"]].append(event)
    for events in conversations.values():
        acts = " ".join(event["type"] for event in events)
        assert re.fullmatch("cfp (refuse|propose (reject|accept inform))", acts)
        sides = (events[0]["from"], events[0]["to"])
        for turn, event in enumerate(events):
            assert (event["from"], event["to"]) == (sides[::-1] if turn % 2 else sides)
        assert len({event["action"] for event in events[1:] if "action" in event}) <= 1
    performed = {event["action"] for event in of_type(run, "inform")}
    assert performed == {"evolve", "sprout", "locopt", "get", "mutate", "crossover"}


def test_each_local_demes_energy_is_constant(run):
    totals = defaultdict(set)
    for event in of_type(run, "energy"):
        assert min(event["agents"].values()) >= 1
        totals[event["deme"]].add(sum(event["agents"].values()))
    assert all(len(seen) == 1 for seen in totals.values())
    assert set.union(*totals.values()) == ({6, 9} if run.is_tree else {10000})


def test_no_point_is_solved_twice_and_the_budget_holds(run):
    calls = probe_model.calls(run)
    assert max(calls.values()) == 1
    # A worker that is held up hands back the rest of a cheap batch, which is then sent again.
    assert calls.keys() == {(*event["x"], event["accuracy"]) for event in of_type(run, "solve")}
    counts = run.result["evaluations"]
    assert len(calls) == counts["total"] == BUDGET
    by_accuracy = Counter(accuracy for _, _, accuracy in calls)
    assert counts["by_level"] == [by_accuracy[0.3], by_accuracy[0.1], by_accuracy[0.001]]
    assert counts["weighted"] == pytest.approx(
        by_accuracy[0.3] / 6 + by_accuracy[0.1] / 3 + by_accuracy[0.001])
    assert counts["cached"] > 0
    assert all(minimum["level"] == 2 for minimum in run.result["minima"])


def test_a_jacobians_evaluations_run_in_parallel(hms):
    problem = probe_model.write_problem(hms, microseconds=20000, strategy="lm")
    hms("run", problem, "--workers", 2, "--evaluations", 12, "--tap", "tap")
    change = {"solve": 1, "solved": -1}
    in_flight = [0]
    for event in read_tap(hms.folder / "tap"):
        in_flight.append(in_flight[-1] + change.get(event["type"], 0))
    assert max(in_flight) == 2


def test_sprouts_keep_their_distance(hms):
    tree = [{"engine": "sea"}, {"engine": "sea", "sprout_distance": 100, "patience": 1000000}]
    problem = probe_model.write_problem(hms, strategy={"lengths": "parameters", "tree": tree})
    hms("run", problem, "--inline", "--evaluations", 400, "--tap", "tap")
    answers = Counter(event["type"] for event in read_tap(hms.folder / "tap")
                      if event.get("action") == "sprout")
    assert answers["accept"] == 1 and answers["reject"] > 1
