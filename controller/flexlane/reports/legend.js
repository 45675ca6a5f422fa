// The legend has all that the scenes draw, each painted as it is there.

const SWATCH = { width: 32, height: 18, scale: 5.6 }; // px, and px for each metre

function addEntry(name, paintIt, ground = data.surfaces.road) {
  const [entry, canvas] = ["span", "canvas"].map((tag) => document.createElement(tag));
  const [{ width, height, scale }, ratio] = [SWATCH, 3];
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d");
  pen.fillStyle = ground;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(scale * ratio, 0, 0, -scale * ratio, canvas.width / 2, canvas.height / 2);
  paintIt(pen);
  entry.append(Object.assign(new Image(width, height), { src: canvas.toDataURL(), alt: "" }), name);
  element("legend").append(entry);
}

function addLegend() {
  const scenes = panels.map(({ scene }) => scene);
  const any = (test) => scenes.some(test);
  const car = (turn, human) => (pen) =>
    paintBody(pen, { turn, human, length: 5, width: 2.2 }, { x: 2.5, y: 0, east: 1, north: 0 }, SWATCH.scale);
  const [firstTurn] = Object.keys(data.colours);
  for (const turn in data.colours) addEntry(turn, car(turn, false));
  if (any((scene) => scene.tracks.some((track) => track.human))) addEntry("human driver", car(firstTurn, true));
  if (any((scene) => scene.walks.length)) addEntry("person", (pen) => paintPerson(pen, { x: 0, y: 0 }, 2));
  if (firstTurn)
    addEntry(`trail of ${TRAIL_TIME} s`, (pen) => {
      Object.assign(pen, { fillStyle: data.colours[firstTurn], globalAlpha: 0.5 });
      pen.fillRect(-2.5, -0.4, 5, 0.8);
    });
  for (const state in data.lights.symbols)
    if (any((scene) => scene.lights.some(([, , states]) => states.includes(state))))
      addEntry(state, (pen) => paintLight(pen, [[[-1.8, -0.4], [1.8, -0.4]], [0], [state]], 0));
  for (const [name, colour] of Object.entries(data.surfaces))
    if (any((scene) => scene.roads.some(([own]) => own === colour))) addEntry(name, () => {}, colour);
  if (any((scene) => scene.crosswalks))
    addEntry("crosswalk", (pen) => {
      pen.fillStyle = data.marking;
      for (let x = -2.25; x < 2; x++) pen.fillRect(x, -1.2, 0.5, 2.4);
    });
  const remarks = ["A vehicle's arrow points the way that it turns; coloured ones are automated."];
  if (any((scene) => scene.lights.length)) remarks.push("A lane whose turns have different signals shows them side by side.");
  if (any((scene) => scene.controlled && scene.lights.length))
    remarks.push("Under automated control, automated vehicles may cross on red: each has its own clear way.");
  element("remarks").textContent = remarks.join(" ");
}
