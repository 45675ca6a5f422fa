"""What becomes of the options and vehicle attributes in a user's files.

Whatever is not listed here is kept, and is the same under every method. docs/networks.md has this
list with the reasons.
"""

from xml.etree.ElementTree import Element

from flexlane.errors import InputError
from flexlane.network.traffic import RAIL, RIDDEN

# Under every method, since the figures would else be wrong or cover only some vehicles.
MEASURED = {
    "mesosim": "false",
    "emissions.volumetric-fuel": "false",
    "keep-after-arrival": "0",
    "max-num-teleports": "-1",
    "random": "false",
    "threads": "1",
    "device.rerouting.threads": "0",
    "device.tripinfo.probability": "1",
    "device.emissions.probability": "1",
    "device.emissions.begin": "-1",
}
# Under all but `native`, since plans are made for these.
MATCHED = {
    "step-method.ballistic": "false",
    "default.action-step-length": "0",
    "lateral-resolution": "-1",
    "lanechange.duration": "0",
    "no-internal-links": "false",
    "pedestrian.model": "striping",
    "max-depart-delay": "-1",
    "time-to-teleport.remove": "false",
    "device.bluelight.probability": "-1",
    "ignore-accidents": "false",
    "collision.stoptime": "0",
    "collision.check-junctions.mingap": "0",
    "intermodal-collision.action": "warn",
    "intermodal-collision.stoptime": "0",
}
_INSERTION_CHECKS = (
    "collision leaderGap followerGap junction stop arrivalSpeed oncomingTrain pedestrian bidi"
    " laneChange"
)
# They steer a vehicle themselves, so that no plan could be followed.
_STEERING_DEVICES = ("toc", "fcd-replay")
# Every vehicle gets the first two. A blue light would slow others in spite of their commands.
_SET_DEVICES = {False: ("emissions", "tripinfo"), True: ("emissions", "tripinfo", "bluelight")}
# By element. They would take a vehicle off its lane's centre, or off its plan.
_OFF_CENTRE = ("departPosLat", "arrivalPosLat")
_UNMATCHED = {
    **dict.fromkeys(("vehicle", "trip", "flow"), (*_OFF_CENTRE, "posLat")),
    "stop": ("posLat",),
    "vType": (
        *("actionStepLength", "laneChangeModel", "lcSigma", "maxAccelProfile"),
        "collisionMinGapFactor",
    ),
}
_UNPLANNED = (*RAIL, *RIDDEN, "pedestrian")
_CALIBRATED = {"vehsPerHour", "perHour", "type"}
_OFF = ("false", "-1", "")
_NEUTRAL = ("0", "0.0", "0.00", "center", "default", "LC2013")


def overrule_options(options: dict[str, str], matched: bool) -> list[str]:
    """Change a configuration's options. Returns those of the user's that no longer hold."""
    forced = MEASURED | (MATCHED if matched else {})
    changed = [key for key, value in options.items() if _differ(value, forced.get(key, value))]
    for key, value in list(options.items()):
        if matched:
            _refuse_steering(key, value)
        if _device(key) in _SET_DEVICES[matched] and key not in forced:
            del options[key]
            changed.append(key)
    if matched:  # `speedLimit` would drop a vehicle that departs too fast for a slowed turn
        checks = options.get("insertion-checks", "all").replace("all", _INSERTION_CHECKS).split()
        forced["insertion-checks"] = " ".join(k for k in checks if k != "speedLimit") or "none"
        changed += ["insertion-checks"] * ("speedLimit" in checks)
    options |= forced
    return changed


def overrule(element: Element, matched: bool) -> list[str]:
    """Change one element of a route, additional or state file. Returns what no longer holds."""
    changed = [key for key in _UNMATCHED.get(element.tag, ()) if matched and key in element.attrib]
    changed = [key for key in changed if element.attrib[key] not in _NEUTRAL]
    for key in changed:
        if (element.tag, key) == ("vehicle", "posLat"):  # a saved state must have it
            element.set(key, "0")
        else:
            del element.attrib[key]
    for parameter in element.findall("param"):
        key, value = parameter.get("key", ""), parameter.get("value", "")
        if matched:
            _refuse_steering(key, value)
        if _device(key) in _SET_DEVICES[matched]:
            element.remove(parameter)
            changed.append(key)
    if element.tag == "vType" and element.get("vClass") not in _UNPLANNED:
        _make_rigid(element)
        if matched and (desired := element.attrib.pop("desiredMaxSpeed", None)):
            element.set("maxSpeed", min(desired, element.get("maxSpeed", desired), key=float))
            changed.append("desiredMaxSpeed")
    if element.tag == "vehicle" and "state" in element.attrib:  # the options do not reach these
        for device in _SET_DEVICES[False]:
            element.append(Element("param", key=f"has.{device}.device", value="true"))
    if matched and element.tag == "calibrator":
        _refuse_calibration(element)
    return changed


def _make_rigid(kind: Element) -> None:
    """SUMO then reports the heading of the whole body, and not the cab's. It drives as before."""
    for parameter in kind.findall("param[@key='locomotiveLength']"):
        kind.remove(parameter)
    kind.append(Element("param", key="locomotiveLength", value="0"))


def _differ(one: str, other: str) -> bool:
    try:
        return float(one) != float(other)
    except ValueError:
        return one.lower() != other.lower()


def _device(key: str) -> str:
    """From device.NAME.option or has.NAME.device."""
    first, name, *_ = (*key.split("."), "")
    return name if first in ("device", "has") else ""


def _refuse_calibration(calibrator: Element) -> None:
    if any(each.attrib.keys() & _CALIBRATED for each in calibrator):
        raise InputError(
            f"calibrator '{calibrator.get('id')}' adds, removes or changes vehicles to suit the"
            " traffic, so no two methods would have the same ones; put its flow in a route file,"
            " or use --method native"
        )


def _refuse_steering(key: str, value: str) -> None:
    fits = key.endswith((".device", ".probability", ".explicit", ".files"))
    if fits and _device(key) in _STEERING_DEVICES and _differ(value, "0") and value not in _OFF:
        raise InputError(
            f"{key}: that device steers vehicles itself, so they can be neither controlled nor"
            " compared; take it out, or use --method native"
        )
