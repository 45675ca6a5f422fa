"""Roads of one junction that lie on the same ground beyond it."""

import math

from fcd import least_clearance
from flexlane import run
from four_arms import flows, good


def test_vehicles_take_turns_where_an_approach_crosses_another_arm(cross, tmp_path):
    more = '<node id="X" x="150" y="50"/>', '<edge id="XC" from="X" to="C" shape="-50,50"/>'
    scenario = cross(flows("XC CS", "NC CS", rate=900, end=100), more=more)
    result = run(scenario, out=tmp_path / "out", fcd=True)
    assert good(result)["completed"] > 10
    (tmp_path / "out" / "demand.rou.xml").write_text(
        '<routes><vType id="DEFAULT_VEHTYPE" length="5" width="1.8"/></routes>'
    )
    assert 0 < least_clearance(tmp_path / "out") < math.inf
