// The mouse and the fingers: panning, zooming, and the label of a vehicle or a person.

const TAP = 8; // px that a finger may slip in a tap
const FINGER = 14; // px by which it may miss
let asked = null; // a panel, and either the mouse's place in it or the track that was tapped

function placeAt(canvas, { x, y }) {
  const [box, scale] = [canvas.getBoundingClientRect(), pixelsPerMetre(canvas, state.view)];
  return {
    x: state.view.x + (x - box.x - box.width / 2) / scale,
    y: state.view.y - (y - box.y - box.height / 2) / scale,
  };
}

function trackAt({ canvas, scene }, point, slack) {
  const place = placeAt(canvas, point);
  const distance = (track) => {
    const pose = poseAt(scene, track, state.time);
    const [dx, dy] = [place.x - pose.x, place.y - pose.y];
    if (!track.length) return Math.hypot(dx, dy) - data.person.size;
    const ahead = dx * pose.east + dy * pose.north;
    const aside = dy * pose.east - dx * pose.north;
    return Math.max(ahead, -ahead - track.length, Math.abs(aside) - track.width / 2);
  };
  const reach = Math.max(0.5, slack / pixelsPerMetre(canvas, state.view));
  const present = presentAt([...scene.walks, ...scene.tracks], state.time);
  return present.filter((each) => distance(each) <= reach).sort((a, b) => distance(a) - distance(b))[0];
}

// At every frame: under the mouse it is whoever is there now; after a tap it stays with that one.
function showTip() {
  const tip = element("tip");
  const { panel, point, id } = asked ?? {};
  const followed = () => presentAt([...panel.scene.walks, ...panel.scene.tracks], state.time).find((each) => each.id === id);
  const track = panel && (point ? trackAt(panel, point, 0) : followed());
  tip.hidden = !track;
  if (!track) return;
  const pose = poseAt(panel.scene, track, state.time);
  const [box, scale] = [panel.canvas.getBoundingClientRect(), pixelsPerMetre(panel.canvas, state.view)];
  const { x, y } = point ?? {
    x: box.x + box.width / 2 + (pose.x - state.view.x) * scale,
    y: box.y + box.height / 2 - (pose.y - state.view.y) * scale,
  };
  const kind = track.length ? `${track.turn} · ${track.human ? "human" : "automated"}` : "on foot";
  tip.textContent = `${track.id} · ${kind} · ${pose.speed.toFixed(1)} m/s`;
  tip.hidden = x < box.left || x > box.right || y < box.top || y > box.bottom;
  const half = tip.offsetWidth / 2;
  Object.assign(tip.style, { left: `${clamp(x, half, innerWidth - half)}px`, top: `${y}px` });
}

function watchPointers(panel) {
  const { canvas } = panel;
  const down = new Map(); // by pointer: where it is
  let slipped = 0; // px since the first came down
  const pointOf = (event) => ({ x: event.clientX, y: event.clientY });
  const grip = () => {
    const [one, other = one] = down.values();
    const middle = { x: (one.x + other.x) / 2, y: (one.y + other.y) / 2 };
    return { middle, spread: Math.hypot(one.x - other.x, one.y - other.y) };
  };
  const ask = (what) => {
    asked = what;
    change({});
  };
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    slipped = down.size ? Infinity : 0;
    down.set(event.pointerId, pointOf(event));
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (event.pointerType === "mouse") ask({ panel, point: pointOf(event) });
    if (!down.has(event.pointerId)) return;
    const before = grip();
    const held = placeAt(canvas, before.middle);
    down.set(event.pointerId, pointOf(event));
    const { middle, spread } = grip();
    slipped += Math.hypot(middle.x - before.middle.x, middle.y - before.middle.y);
    if (before.spread && spread) zoom(spread / before.spread);
    const [{ x, y }, { view }] = [placeAt(canvas, middle), state];
    change({ view: { ...view, x: view.x + held.x - x, y: view.y + held.y - y } });
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    down.delete(event.pointerId);
    if (event.pointerType === "mouse" || slipped > TAP) return;
    const track = trackAt(panel, pointOf(event), FINGER);
    ask(track && { panel, id: track.id });
  };
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && ask(null);
  const onWheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 500), placeAt(canvas, pointOf(event)));
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}
