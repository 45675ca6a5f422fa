// Unpacks the runs, and says where each vehicle and person is at any time.

const data = JSON.parse(document.getElementById("data").textContent);
const TOLERANCE = 1e-6; // s, so that rounding does not hide a track's first and last record

async function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const values = new Int16Array(await new Response(stream).arrayBuffer());
  for (let i = 1; i < values.length; i++) values[i] += values[i - 1];
  return values;
}

async function loadScene(packed) {
  const poses = {};
  for (const field in packed.poses) poses[field] = await unpack(packed.poses[field]);
  let next = 0;
  const take = (start, count) => {
    const first = next;
    next += count;
    return { start, end: start + (count - 1) * packed.interval, first, last: next - 1 };
  };
  const tracks = packed.tracks.map(([id, turn, length, width, start, count, human, trailing]) => {
    return { id, turn, length, width, human, trailing, ...take(start, count) };
  });
  const walks = packed.walks.map(([id, start, count]) => ({ id, ...take(start, count) }));
  return { ...packed, poses, tracks, walks };
}

function presentAt(tracks, time) {
  return tracks.filter(({ start, end }) => start - TOLERANCE <= time && time <= end + TOLERANCE);
}

// The front bumper, the unit vector of the heading, and the speed.
function poseAt(scene, track, time) {
  const place = Math.min(track.first + Math.max(0, time - track.start) / scene.interval, track.last);
  const before = Math.floor(place);
  const after = Math.min(before + 1, track.last);
  const between = (field, shorten = (change) => change) => {
    const [from, to] = [before, after].map((i) => scene.poses[field][i] * data.units[field]);
    return from + shorten(to - from) * (place - before);
  };
  const degrees = between("angle", (change) => change - 360 * Math.round(change / 360));
  const angle = (degrees * Math.PI) / 180;
  return {
    x: between("x"),
    y: between("y"),
    east: Math.sin(angle),
    north: Math.cos(angle),
    speed: between("speed"),
  };
}

function middleAt(scene, track, time) {
  const { x, y, east, north } = poseAt(scene, track, time);
  return [x - (east * track.length) / 2, y - (north * track.length) / 2];
}
