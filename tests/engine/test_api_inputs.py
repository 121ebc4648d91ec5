"""Projects as scripts build them."""

from dataclasses import replace

import numpy as np
import pytest

import selmaint_engine as sm

PUMP = sm.Component("Pump", shape=2.0, scale=100.0, age=10.0)
LIFE = sm.Study("Life", "lifetime", required_reliability=0.5, horizon=50.0, interval=(10.0,))


def test_lists_and_numpy_numbers_serve_as_tuples_and_floats(tmp_path):
    components = [replace(PUMP, scale=np.float32(100), age=np.int64(10))]
    loose = sm.Project(components=components, studies=[replace(LIFE, interval=np.array([10]))])
    assert sm.check(loose) == []
    assert sm.evaluate(loose, None, sm.Plan(rows=[])).reliability == pytest.approx(np.exp(0.01 - 0.36))
    sm.save(loose, tmp_path / "a.selmaint")
    assert sm.load(tmp_path / "a.selmaint") == sm.Project(components=(PUMP,), studies=(LIFE,))
    components[0] = replace(PUMP, age=0)
    assert sm.evaluate(loose, None, sm.Plan()).reliability == pytest.approx(np.exp(-0.25))


@pytest.mark.parametrize("slip", [{"name": 101}, {"age": None}, {"scale": "100"}])
def test_a_value_of_the_wrong_type_is_named_and_never_saved(tmp_path, slip):
    project = sm.Project(components=(replace(PUMP, **slip),), studies=(LIFE,))
    for call in (sm.solve, sm.check, lambda project: sm.save(project, tmp_path / "a.selmaint")):
        with pytest.raises(sm.InputError, match=rf"components\[0\]\.{next(iter(slip))}"):
            call(project)
    assert not list(tmp_path.iterdir())


def test_a_path_in_place_of_a_project_says_what_to_call():
    with pytest.raises(TypeError, match=r"call load\(\)"):
        sm.solve("plant.xlsx")


def test_a_result_in_place_of_a_plan_says_what_to_give():
    project = sm.Project(components=(PUMP,), studies=(LIFE,))
    result = sm.solve(project, iterations=10)
    for call in (lambda: sm.evaluate(project, None, result), lambda: sm.solve(project, start_from=result)):
        with pytest.raises(sm.InputError, match=r"result\.plan"):
            call()
