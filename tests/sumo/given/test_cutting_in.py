"""A human in a wrong lane, who drives to its very end beside an automated vehicle that turns."""

import pytest

from flexlane import run
from flexlane.sumo.binaries import run_tool


@pytest.mark.parametrize(("own", "other", "speed"), [(1.5, 0.001, 0), (43, 40, 13)])
def test_it_does_not_change_onto_the_rear_corner_at_a_red(cross, tmp_path, own, other, speed):
    both = f'depart="15" from="WC" departSpeed="{speed}" insertionChecks="none"'
    # The stream from the south keeps the west at red, and is not in the way of its right turn.
    routes = (
        '<vType id="robot"/><vType id="human" lcCooperative="0" sigma="0"/>'
        '<flow id="f" from="SC" to="CE" end="25" period="2" departPos="-60" departSpeed="max"/>'
        f'<trip id="av" type="robot" to="CS" departLane="0" departPos="-{own}" {both}/>'
        f'<trip id="h" type="human" to="CE" departLane="1" departPos="-{other}" {both}/>'
    )
    scenario = cross(routes, lanes=2).replace(automated_types="robot")
    links = (
        f'<connection from="WC" to="C{end}" fromLane="{lane}" toLane="{lane}"/>'
        for end, lane in ("S0", "E0", "N1")
    )
    (tmp_path / "c.xml").write_text(f"<connections>{''.join(links)}</connections>")
    flags = "-n n.xml -e e.xml -x c.xml --no-turnarounds -o n.net.xml"
    run_tool("netconvert", flags.split(), tmp_path)
    result = run(scenario)
    assert result.ok
    assert result.summary["min_clearance_m"] > 0.5
    assert result.vehicles.set_index("id").time_loss_s["av"] < 40
