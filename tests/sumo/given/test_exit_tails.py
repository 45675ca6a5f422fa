"""A vehicle that changes lane on an exit, while its tail is still in the junction."""

import pytest

from flexlane import run


@pytest.mark.parametrize("automated", ["robot", "robot,coach"])
def test_no_slot_passes_where_the_tail_would_be_in_the_next_lane(cross, automated):
    ahead = 'depart="0" from="NC" to="CS"'
    # Two cars stop on the exit. When the second drives on, the bus pulls out from behind the first.
    routes = (
        '<vType id="robot"/><vType id="human" sigma="0"/>'
        '<vType id="coach" vClass="bus" lcSpeedGain="10"/>'
        '<flow id="f" type="robot" from="SC" to="CW" end="45" period="2.5" departLane="1"'
        ' departPos="-80" departSpeed="max"/>'
        f'<trip id="first" type="human" {ahead} departLane="0" departPos="-60">'
        '<stop lane="CS_0" endPos="13" until="60"/></trip>'
        f'<trip id="second" type="human" {ahead} departLane="1" departPos="-60">'
        '<stop lane="CS_1" endPos="10" until="32"/></trip>'
        f'<trip id="bus" type="coach" {ahead} departLane="0" departPos="-70"/>'
    )
    result = run(cross(routes, lanes=2).replace(automated_types=automated))
    assert result.ok
