import math
from itertools import pairwise

import pytest

from flexlane import Scenario
from flexlane.sumo.binaries import run_tool
from four_arms import ENDS

TYPES = """
    <vTypeDistribution id="mix">
        <vType id="car" probability="8"/>
        <vType id="slow" accel="1.5" maxSpeed="11" probability="1"/>
        <vType id="lorry" vClass="trailer" length="14" probability="1"/>
    </vTypeDistribution>"""


@pytest.fixture
def star(tmp_path):
    """Makes a junction C with a signal, and arms given as (bearing, lanes in, lanes out)."""

    def make(arms, routes=None, options=(), bend=0, first_edge=110, rate=90, config=""):
        nodes, edges = ['<node id="C" x="0" y="0" type="traffic_light"/>'], []
        for n, (bearing, inbound, outbound) in enumerate(arms):
            for name, far, turn in ((f"m{n}", first_edge, 0), (f"e{n}", 220, bend)):
                angle = math.radians(bearing + turn)
                x, y = far * math.sin(angle), far * math.cos(angle)
                nodes.append(f'<node id="{name}" x="{x:.2f}" y="{y:.2f}"/>')
            for name, ends, lanes in (
                (f"far{n}", f'from="e{n}" to="m{n}"', 1),
                (f"in{n}", f'from="m{n}" to="C"', inbound),
                (f"out{n}", f'from="C" to="m{n}"', outbound),
                (f"away{n}", f'from="m{n}" to="e{n}"', outbound),
            ):
                edges.append(
                    f'<edge id="{name}" {ends} numLanes="{lanes}" speed="{13.9 - 2.8 * (n % 2)}"/>'
                )
        (tmp_path / "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
        (tmp_path / "e.xml").write_text(f"<edges>{''.join(edges)}</edges>")
        run_tool(
            "netconvert",
            ["-n", "n.xml", "-e", "e.xml", "-o", "my net.net.xml.gz", *options],
            tmp_path,
        )
        flows = "".join(
            f'<flow id="f{a}{b}" type="mix" from="far{a}" to="away{b}" begin="3600" end="3720"'
            f' period="exp({rate / 3600})" departSpeed="max"/>'
            for a in range(len(arms))
            for b in range(len(arms))
            if a != b
        )
        (tmp_path / "r.rou.xml").write_text(
            f"<routes>{TYPES}{(routes or '{}').format(flows)}</routes>"
        )
        (tmp_path / "s.sumocfg").write_text(
            '<configuration><net-file value="my net.net.xml.gz"/><route-files value="r.rou.xml"/>'
            f'<begin value="1:00:00"/>{config}</configuration>'
        )
        return tmp_path / "s.sumocfg"

    return make


@pytest.fixture
def cross(tmp_path):
    """Four arms round C. `via` puts a node on an arm, as (distance, attributes)."""

    def make(
        routes,
        speed=13.89,
        lanes=1,
        reach=200,
        via=None,
        kind="traffic_light",
        more=("", ""),
        config="",
    ):
        nodes, edges = [f'<node id="C" x="0" y="0" type="{kind}"/>', more[0]], [more[1]]
        for end, (x, y) in ENDS.items():
            nodes.append(f'<node id="{end}" x="{x * reach}" y="{y * reach}"/>')
            stops = [end, "C"]
            if end in (via or {}):
                far, attributes = via[end]
                nodes.append(f'<node id="{end.lower()}" x="{x * far}" y="{y * far}" {attributes}/>')
                stops.insert(1, end.lower())
            for one, other in pairwise(stops):
                for a, b in ((one, other), (other, one)):
                    edges.append(
                        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="{lanes}"'
                        f' speed="{speed}"/>'
                    )
        (tmp_path / "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
        (tmp_path / "e.xml").write_text(f"<edges>{''.join(edges)}</edges>")
        run_tool(
            "netconvert",
            ["-n", "n.xml", "-e", "e.xml", "--no-turnarounds", "-o", "n.net.xml"],
            tmp_path,
        )
        (tmp_path / "r.rou.xml").write_text(f"<routes>{routes}</routes>")
        (tmp_path / "s.sumocfg").write_text(
            f'<configuration><net-file value="n.net.xml"/><route-files value="r.rou.xml"/>'
            f"{config}</configuration>"
        )
        return Scenario(sumocfg=tmp_path / "s.sumocfg", method="continuous", junction="C")

    return make
