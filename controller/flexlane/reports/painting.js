// Paints one scene. A view is its middle, and the metres from there to the nearest edge.

const TRAIL_TIME = 2; // s
const TRAIL_PIECES = 10;
const SMALLEST_BODY = 3; // px; from far away a vehicle would vanish otherwise

function pixelsPerMetre(canvas, view) {
  return Math.min(canvas.clientWidth, canvas.clientHeight) / (2 * view.reach);
}

// One path for each kind of line, since a town has thousands of lines and a few kinds.
function roadLayers(roads) {
  const layers = new Map();
  roads.forEach(([colour, width, dash, points], index) => {
    // Outlines stay apart: joined, two that wind opposite ways would cancel where they overlap.
    const key = width ? [colour, width, dash].join() : index;
    if (!layers.has(key)) layers.set(key, { colour, width, dash, path: new Path2D() });
    const { path } = layers.get(key);
    points.forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
  });
  return [...layers.values()];
}

function paint({ canvas, scene, layers }, { view, time, trails }) {
  const ratio = window.devicePixelRatio;
  const width = Math.round(canvas.clientWidth * ratio);
  const height = Math.round(canvas.clientHeight * ratio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  const scale = pixelsPerMetre(canvas, view);
  const dots = scale * ratio;
  pen.resetTransform();
  pen.fillStyle = data.ground;
  pen.fillRect(0, 0, width, height);
  pen.setTransform(dots, 0, 0, -dots, width / 2 - view.x * dots, height / 2 + view.y * dots);
  pen.lineJoin = "round";
  for (const layer of layers) paintRoad(pen, layer);
  for (const light of scene.lights) paintLight(pen, light, time);
  const [tracks, walks] = [scene.tracks, scene.walks].map((each) => presentAt(each, time));
  const vehicles = tracks.filter((track) => !track.trailing);
  if (trails) for (const track of vehicles) paintTrail(pen, scene, track, time);
  for (const track of tracks) paintBody(pen, track, poseAt(scene, track, time), scale);
  for (const walk of walks) paintPerson(pen, poseAt(scene, walk, time), scale);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  paintScaleBar(pen, scale, canvas.clientHeight - 14);
  return `${vehicles.length} on the road${scene.walks.length ? `, ${walks.length} on foot` : ""}`;
}

function paintRoad(pen, { colour, width, dash, path }) {
  pen.fillStyle = pen.strokeStyle = colour;
  pen.setLineDash(dash ? [dash, dash] : []);
  pen.lineWidth = width || 0.3; // An outline's stroke closes the seam between it and its lanes.
  if (!width) pen.fill(path);
  pen.stroke(path);
  pen.setLineDash([]);
}

function fillOutline(pen, colour, outline) {
  pen.fillStyle = colour;
  pen.beginPath();
  for (const corner of outline) pen.lineTo(...corner);
  pen.fill();
}

function paintLight(pen, [[left, right], times, states], time) {
  const state = states[Math.max(times.findLastIndex((each) => each <= time), 0)];
  const [dx, dy] = [left[0] - right[0], left[1] - right[1]];
  const depth = data.lights.depth / Math.hypot(dx, dy);
  pen.save();
  pen.transform(dy * depth, -dx * depth, dx, dy, right[0] + dx / 2, right[1] + dy / 2);
  for (const [colour, outline] of data.lights.symbols[state]) fillOutline(pen, colour, outline);
  pen.restore();
}

function paintTrail(pen, scene, track, time) {
  pen.strokeStyle = data.colours[track.turn];
  pen.lineWidth = 0.4 * track.width;
  let from = middleAt(scene, track, time);
  for (let piece = 1; piece <= TRAIL_PIECES; piece++) {
    const to = middleAt(scene, track, time - (TRAIL_TIME * piece) / TRAIL_PIECES);
    pen.globalAlpha = 0.6 * (1 - (piece - 1) / TRAIL_PIECES);
    pen.beginPath();
    pen.moveTo(...from);
    pen.lineTo(...to);
    pen.stroke();
    from = to;
  }
  pen.globalAlpha = 1;
}

function paintBody(pen, track, pose, scale) {
  const length = Math.max(track.length, SMALLEST_BODY / scale);
  const width = Math.max(track.width, SMALLEST_BODY / scale);
  pen.save();
  pen.transform(pose.east, pose.north, -pose.north, pose.east, pose.x, pose.y);
  pen.fillStyle = track.human ? data.human : data.colours[track.turn];
  pen.beginPath();
  pen.roundRect(-length, -width / 2, length, width, 0.2 * width);
  pen.fill();
  pen.fillStyle = "rgba(0, 0, 0, 0.45)"; // The windscreen shows which way a standing car faces.
  const [back, depth] = track.trailing ? [0.3, 0.3] : [Math.min(0.36 * length, 1.8), Math.min(0.14 * length, 0.7)];
  pen.fillRect(-back, -0.38 * width, depth, 0.76 * width); // On a later carriage, it is the joint.
  if (!track.trailing && track.turn in data.arrows) {
    pen.transform(width, 0, 0, width, -0.68 * Math.min(length, 5), 0);
    fillOutline(pen, track.human ? data.colours[track.turn] : "#1f2933", data.arrows[track.turn]);
  }
  pen.restore();
}

function paintPerson(pen, { x, y }, scale) {
  const { colour, size, outline } = data.person;
  pen.beginPath();
  pen.arc(x, y, Math.max(size, SMALLEST_BODY / scale) / 2, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: colour, strokeStyle: outline, lineWidth: size / 4 });
  pen.stroke();
  pen.fill();
}

function paintScaleBar(pen, scale, bottom) {
  const metres = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((each) => each * scale >= 50) ?? 1000;
  pen.fillStyle = "rgba(255, 255, 255, 0.8)";
  pen.fillRect(8, bottom - 21, metres * scale + 12, 28);
  pen.fillStyle = "#1f2933";
  pen.fillRect(14, bottom, metres * scale, 2);
  pen.font = "12px system-ui, sans-serif";
  pen.fillText(`${metres} m`, 14, bottom - 6);
}
