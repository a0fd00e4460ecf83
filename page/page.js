// The program draws every picture. This asks for them, and sets all words as text.

/**
 * As `src/viewer/state.rs` writes them.
 * @typedef {{id: string, caption: string, size: number[], has_phi: boolean, has_flow: boolean}} Frame
 * @typedef {object} State
 * @property {string} name
 * @property {"running" | "ended" | "closing" | null} course
 * @property {string} status
 * @property {Frame[]} frames
 * @property {{name: string, version: number}[]} curves
 * @property {[string, string][]} facts
 * @property {string[]} messages
 * @property {string} scene
 */

const POLL_MILLISECONDS = 1000;
/** Beside a run, a picture is followed by a pause so many times as long as it took. */
const REST = 2;
const DEGREES_PER_PIXEL = 0.4;

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 */
function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page lacks ${selector}`);
  return element;
}

/** @param {string} selector @param {string} text */
function setText(selector, text) {
  const element = find(selector, HTMLElement);
  // Setting the same text again would drop a selection.
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} selector @param {[tag: string, text: string][]} children */
function setList(selector, children) {
  const list = find(selector, HTMLElement);
  if (list.textContent === children.map(([, text]) => text).join("")) return;
  list.replaceChildren(...children.map(([tag, textContent]) => Object.assign(document.createElement(tag), { textContent })));
}

/** A picture with one request under way at most. When that returns, only the latest wish counts. */
class Panel {
  wanted = "";
  shown = "";

  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.figure = figure;
    this.image = find("img", HTMLImageElement, figure);
  }

  /** @param {string} path @param {Record<string, string | number | boolean>} query @param {string} fileName */
  async show(path, query, fileName) {
    this.wanted = `${path}?${new URLSearchParams(Object.entries(query).map(([key, value]) => [key, `${value}`]))}`;
    const link = find("a", HTMLAnchorElement, this.figure);
    link.download = fileName;
    if (this.figure.ariaBusy === "true") return;
    this.figure.ariaBusy = "true";
    while (this.shown !== this.wanted && !isClosed) {
      this.shown = this.wanted;
      const alert = find("p", HTMLElement, this.figure);
      try {
        const start = performance.now();
        const response = await fetch(this.shown);
        const content = await response.blob();
        restsUntil = Math.max(restsUntil, performance.now() + REST * (performance.now() - start));
        alert.textContent = response.ok ? "" : await content.text();
        // An empty answer means that the frame has been replaced, and the next poll names the new one.
        if (response.ok && content.size === 0) continue;
        URL.revokeObjectURL(link.href);
        if (response.ok) {
          this.image.src = link.href = URL.createObjectURL(content);
          await this.image.decode();
        } else {
          this.image.removeAttribute("src");
          link.removeAttribute("href");
        }
      } catch {
        this.shown = this.wanted = "";
      }
    }
    this.figure.ariaBusy = "false";
  }
}

const frameSlider = find("#frame", HTMLInputElement);
const layerSlider = find("#layer", HTMLInputElement);
const fieldChoice = find("#field", HTMLSelectElement);
const axisChoice = find("#axis", HTMLSelectElement);
const slice = new Panel(find("#slice", HTMLElement));
const view = new Panel(find("#view", HTMLElement));
/** @type {Map<string, Panel>} */
const curves = new Map();

/** @type {Frame[]} */
let frames = [];
const camera = { turn: 0, tilt: 0, zoom: 1, draft: false };
/** As a share of the axis, which holds when the grid changes. */
let depth = 0.5;
let field = "phi";
let isClosed = false;
let restsUntil = 0;

const follows = () => frameSlider.value === frameSlider.max;
const hasRested = () => performance.now() >= restsUntil && document.querySelector('[aria-busy="true"]') === null;

function draw() {
  const frame = frames[frameSlider.valueAsNumber];
  const isSolid = frame !== undefined && frame.has_phi && frame.size.length === 3;
  const hint = find("#hint", HTMLElement);
  slice.figure.hidden = find("#timeline", HTMLElement).hidden = frame === undefined;
  view.figure.hidden = find("#cut", HTMLElement).hidden = !isSolid;
  hint.hidden = frame === undefined || frame.has_phi;
  if (frame === undefined) return;

  hint.textContent = "Only this picture was kept of the frame. With Npy among output.formats, every frame has its fields.";
  setText("#caption", frame.caption);
  fieldChoice.disabled = !frame.has_flow;
  fieldChoice.value = frame.has_flow ? field : "phi";
  const layers = frame.size[axisChoice.selectedIndex] ?? 1;
  const layer = Math.min(layers - 1, Math.floor(depth * layers));
  layerSlider.max = `${layers - 1}`;
  layerSlider.valueAsNumber = layer;

  const [name, axis] = [frame.id, axisChoice.value];
  const stem = frame.caption.replace(/[^\w.-]+/g, "_");
  const fileName = `${fieldChoice.value}_${isSolid ? `${axis}${layer}_` : ""}${stem}.png`;
  void slice.show("slice.png", { name, field: fieldChoice.value, axis, layer }, fileName);
  if (isSolid) void view.show("view.png", { name, ...camera }, `view_${stem}.png`);
}

/** @param {State["curves"]} listed */
function drawCurves(listed) {
  for (const { name, version } of listed) {
    let panel = curves.get(name);
    if (panel === undefined) {
      const copy = document.importNode(find("#curve", HTMLTemplateElement).content, true);
      panel = new Panel(find("figure", HTMLElement, copy));
      find("span", HTMLElement, copy).textContent = name.replace(".png", "");
      find("#words", HTMLElement).before(copy);
      curves.set(name, panel);
    }
    void panel.show("curve.png", { name, version }, `${name.replace(".png", "")}.png`);
  }
  curves.forEach((panel, name) => (panel.figure.hidden = !listed.some((curve) => curve.name === name)));
}

/** @param {State} state */
function update(state) {
  isClosed = state.course === "closing";
  document.title = `${state.name} – Meniscus`;
  setText("#name", state.name);
  const farewell = state.name ? `. To look further, run: meniscus view ${state.name}` : "";
  setText("#status", state.status + (isClosed ? farewell : ""));
  setList("#messages", state.messages.map((message) => ["li", message]));
  setList("#facts", state.facts.flatMap(([name, value]) => [["dt", name], ["dd", value]]));
  setText("#scene", state.scene);
  find("#source", HTMLElement).hidden = state.scene === "";
  if (isClosed) {
    for (const control of [frameSlider, layerSlider, fieldChoice, axisChoice]) control.disabled = true;
    return;
  }
  if (state.course === "running" && !hasRested()) return;
  const wasFollowing = follows();
  frames = state.frames;
  frameSlider.max = `${Math.max(0, frames.length - 1)}`;
  if (wasFollowing) frameSlider.value = frameSlider.max;
  draw();
  drawCurves(state.curves);
}

async function poll() {
  try {
    // A hidden tab costs the run nothing.
    if (!document.hidden) {
      const response = await fetch(`state?follows=${follows() && hasRested()}`);
      if (response.ok) update(/** @type {State} */ (await response.json()));
      else setText("#status", await response.text());
    }
  } catch {
    setText("#status", "No answer: the command has ended, or the connection is lost.");
  }
  if (!isClosed) setTimeout(() => void poll(), POLL_MILLISECONDS);
}

/** @param {number} right @param {number} down In degrees. */
function turn(right, down) {
  camera.turn -= right;
  camera.tilt = Math.min(68, Math.max(-111, camera.tilt + down));
  draw();
}

frameSlider.oninput = axisChoice.onchange = draw;
fieldChoice.onchange = () => {
  field = fieldChoice.value;
  draw();
};
layerSlider.oninput = () => {
  depth = (layerSlider.valueAsNumber + 0.5) / (Number(layerSlider.max) + 1);
  draw();
};
view.image.onpointerdown = (event) => view.image.setPointerCapture(event.pointerId);
view.image.onpointermove = (event) => {
  if (!view.image.hasPointerCapture(event.pointerId)) return;
  camera.draft = true;
  turn(DEGREES_PER_PIXEL * event.movementX, DEGREES_PER_PIXEL * event.movementY);
};
view.image.onlostpointercapture = () => {
  camera.draft = false;
  draw();
};
view.image.onkeydown = (event) => {
  const [right, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
  if (right === undefined || down === undefined) return;
  event.preventDefault();
  turn(15 * right, 15 * down);
};
view.image.onwheel = (event) => {
  if (!event.shiftKey && !event.ctrlKey) return;
  event.preventDefault();
  camera.zoom = Math.min(8, Math.max(0.5, camera.zoom * 1.2 ** -Math.sign(event.deltaY || event.deltaX)));
  draw();
};

void poll();
