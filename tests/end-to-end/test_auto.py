"""The default strategy, through the hms program."""
import json

import pytest

CAMEL = "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2"
HIMMELBLAU = "(x^2 + y - 11)^2 + (x + y^2 - 7)^2"
RASTRIGIN = "20 + (x - 1)^2 + (y + 2)^2 - 10*cos(2*pi*x) - 10*cos(2*pi*y)"


def run(hms, formula, box, *options, **sections):
    problem = {"parameters": {name: {"bounds": bounds} for name, bounds in box.items()},
               "model": {"formula": formula}, "seed": 3, **sections}
    return hms.json("run", hms.write("problem.yaml", json.dumps(problem)), *options)


def square(half):
    return {"x": [-half, half], "y": [-half, half]}


@pytest.mark.parametrize("options", [["--inline"], ["--lockstep", "--workers", 2]])
def test_the_camel_has_exactly_six_minima(hms, options):
    result = run(hms, CAMEL, {"x": [-3, 3], "y": [-2, 2]}, *options, stop={"evaluations": 3000})
    assert [round(minimum["objective"], 4) for minimum in result["minima"]] == [
        -1.0316, -1.0316, -0.2155, -0.2155, 2.1043, 2.1043]
    assert all(minimum["converged"] for minimum in result["minima"])


def test_a_run_ends_when_it_has_the_minima_that_were_asked_for(hms):
    result = run(hms, HIMMELBLAU, square(6), "--inline", stop={"target": 1e-8, "minima": 4})
    assert result["status"] == "target" and len(result["minima"]) == 4
    assert result["evaluations"]["total"] < 1500


def test_poor_minima_count_where_there_is_no_target(hms):
    result = run(hms, RASTRIGIN, square(5), "--inline", stop={"minima": 30})
    assert len(result["minima"]) == 30 and result["evaluations"]["total"] < 5000


@pytest.mark.parametrize("options", [["--inline"], ["--workers", 3]])
def test_with_no_stop_it_says_how_sure_it_is(hms, options):
    result = run(hms, HIMMELBLAU, square(6), *options)
    assert result["status"] == "converged" and len(result["minima"]) == 4
    assert 0 < result["unseen"] < 0.05 and result["evaluations"]["total"] < 5000


def test_a_flat_valley_is_one_minimum_with_undetermined_parameters(hms):
    rows = "".join(f"{t},{2 * t + 1 + 0.1 * (t % 2)}\n" for t in range(8))
    hms.write("line.csv", "t,y\n" + rows)
    result = run(hms, "a*b*t + c", {"a": [0.1, 5], "b": [0.1, 5], "c": [-5, 5]}, "--inline",
                 observations={"file": "line.csv", "value": "y"}, stop={"evaluations": 4000})
    (minimum,) = result["minima"]
    errors = minimum["std_error"]
    assert errors["a"] is None and errors["b"] is None and errors["c"] > 0


def test_energy_moves_and_is_conserved_and_proposals_are_rejected(hms):
    run(hms, RASTRIGIN + " + x*y", square(5), "--inline", "--tap", "tap.jsonl",
        stop={"evaluations": 2500})
    events = [json.loads(line) for line in (hms.folder / "tap.jsonl").read_text().splitlines()]
    energy = [event for event in events if event["type"] == "energy"]
    assert {sum(event["agents"].values()) for event in energy} == {10000}
    assert max(len(event["agents"]) for event in energy) > 10
    assert all(one["agents"] != other["agents"] for one, other in zip(energy, energy[1:]))
    assert {event["action"] for event in events
            if event["type"] == "inform" and event["from"].startswith("ca/")} == {
        "get", "mutate", "crossover", "locopt", "sprout"}
    assert any(event["type"] == "reject" and event["from"] == "master" for event in events)
    assert any(event["type"] == "deteriorate" and event["clusters"] for event in events)
