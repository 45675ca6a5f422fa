// One clock and one view for all scenes. Users' text only ever goes into textContent.

const NEAREST = 8; // m from the middle of the view to its edge
const FARTHEST = data.farthest;
const element = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const closeUp = () => ({ x: 0, y: 0, reach: data.closeUp });
const state = { time: 0, start: 0, end: 0, playing: false, trails: true, view: closeUp() };
const panels = [];
let lastFrame = null; // ms
let frameWanted = false;

function change(changes) {
  Object.assign(state, changes);
  state.time = clamp(state.time, state.start, state.end);
  if (!frameWanted) requestAnimationFrame(showFrame);
  frameWanted = true;
}

function showFrame(now) {
  frameWanted = false;
  if (state.playing) {
    // A hidden tab gets no frames, and should not leap ahead when it comes back.
    const elapsed = Math.min((now - (lastFrame ?? now)) / 1000, 0.5);
    const time = state.time + elapsed * Number(element("speed").value);
    change({ time, playing: time < state.end });
  }
  lastFrame = state.playing ? now : null;
  for (const panel of panels) panel.count.textContent = paint(panel, state);
  showTip();
  element("scrub").value = state.time;
  element("clock").textContent = `${state.time.toFixed(1)} / ${state.end.toFixed(1)} s`;
  element("play").textContent = state.playing ? "Pause" : "Play";
}

function togglePlay() {
  change({ playing: !state.playing, time: state.time < state.end ? state.time : state.start });
}

function zoom(factor, about = state.view) {
  const reach = clamp(state.view.reach / factor, NEAREST, FARTHEST);
  const moved = (axis) => about[axis] + ((state.view[axis] - about[axis]) * reach) / state.view.reach;
  change({ view: { x: moved("x"), y: moved("y"), reach } });
}

function overview() {
  let reach = data.closeUp;
  for (const { scene } of panels)
    for (const [, , , points] of scene.roads)
      for (const [x, y] of points) reach = Math.max(reach, Math.abs(x), Math.abs(y));
  change({ view: { x: 0, y: 0, reach: Math.min(1.03 * reach, FARTHEST) } });
}

function addPanel(scene) {
  const section = element("scene").content.firstElementChild.cloneNode(true);
  const part = (selector) => section.querySelector(selector);
  part("h1").textContent = scene.title;
  part(".subtitle").textContent = scene.subtitle;
  part(".settings").textContent = scene.settings;
  part(".notes").textContent = scene.notes.join("\n");
  part("canvas").setAttribute("aria-label", `Replay of ${scene.title}`);
  element("scenes").append(section);
  const layers = roadLayers(scene.roads);
  const panel = { scene, layers, canvas: part("canvas"), count: part(".count") };
  panels.push(panel);
  watchPointers(panel);
  new ResizeObserver(() => change({})).observe(panel.canvas);
}

// These keys work wherever the focus is. Enter works the control that has it.
function onKey(event) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (step) change({ time: state.time + step * (event.shiftKey ? 0.1 : 1) });
  else if (event.key === " ") togglePlay();
  else if (event.key === "Enter" && event.target.matches("#trails")) event.target.click();
  else return;
  event.preventDefault();
}

function watchControls() {
  element("play").onclick = togglePlay;
  element("scrub").oninput = (event) => change({ time: Number(event.target.value) });
  element("trails").onchange = (event) => change({ trails: event.target.checked });
  element("zoom-in").onclick = () => zoom(1.5);
  element("zoom-out").onclick = () => zoom(1 / 1.5);
  element("close-up").onclick = () => change({ view: closeUp() });
  element("overview").onclick = overview;
  document.onkeydown = onKey;
  document.onkeyup = (event) => void (event.key === " " && event.preventDefault());
}

async function start() {
  const scenes = await Promise.all(data.scenes.map(loadScene));
  const tracks = scenes.flatMap((scene) => [...scene.tracks, ...scene.walks]);
  const start = tracks.reduce((time, track) => Math.min(time, track.start), tracks[0]?.start ?? 0);
  const end = tracks.reduce((time, track) => Math.max(time, track.end), start);
  Object.assign(element("scrub"), { min: start, max: end });
  scenes.forEach(addPanel);
  addLegend();
  watchControls();
  change({ start, end, time: data.opening, trails: element("trails").checked });
}

start().catch((error) => {
  element("scenes").textContent = `This browser cannot show the replay (${error}). Try a newer one.`;
});
