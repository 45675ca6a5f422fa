"""Traffic for the junction that the fixture `cross` builds."""

ENDS = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}


def flows(*ways, rate=300, end=60, extra='departSpeed="max" departLane="best"'):
    return "".join(
        f'<flow id="{a}-{b}" from="{a}" to="{b}" end="{end}" period="exp({rate / 3600})" {extra}/>'
        for a, b in (way.split() for way in ways)
    )


EVERY_TURN = [f"{a}C C{b}" for a in ENDS for b in ENDS if a != b]
TRUCK = '<vType id="truck" vClass="truck"/>'


def good(result):
    summary = result.summary
    assert (summary["status"], summary["teleports"]) == ("ok", 0), summary["violations_by_rule"]
    assert "error" not in summary["fallbacks_by_kind"]
    return summary
