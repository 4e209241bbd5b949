// The panels around the map: folding them, and dragging their edges. The browser remembers their sizes.
import { addActions, app, on, setDisplay } from "../state/bus.mjs";
import { byId, isPhone, preference } from "../state/dom.mjs";

/** @typedef {"left" | "right" | "drawer"} Part */

const KEY_STEP_PX = 24;
const ROOM_FOR_ALL_PX = 1000;
/** For each part: its element, the least that it can be, and its size if its edge were at the pointer. */
const PARTS = {
  left: { id: "sidebar", least: 270, at: (/** @type {PointerEvent} */ event) => event.clientX },
  right: { id: "side", least: 260, at: (/** @type {PointerEvent} */ event) => innerWidth - event.clientX },
  drawer: { id: "drawer", least: 170, at: (/** @type {PointerEvent} */ event) => innerHeight - event.clientY },
};

/** @param {Part} part */
const isOpen = (part) => !document.body.classList.contains(`${part}-folded`);

/**
 * @param {Part} part
 * @param {boolean} open
 */
export function unfold(part, open) {
  document.body.classList.toggle(`${part}-folded`, !open);
  byId(`fold-${part}`).ariaExpanded = String(open);
}

/**
 * @param {Part} part
 * @param {number} wanted pixels
 */
function resize(part, wanted) {
  const { least } = PARTS[part];
  const most = Math.round(part === "drawer" ? 0.75 * innerHeight : 0.4 * innerWidth);
  const size = Math.round(Math.max(least, Math.min(wanted, most)));
  document.body.style.setProperty(`--${part}`, `${size}px`);
  Object.assign(byId(`split-${part}`), {
    ariaValueMin: least,
    ariaValueMax: Math.max(least, most),
    ariaValueNow: size,
  });
  return size;
}

/** @param {Part} part */
function startSplitter(part) {
  const splitter = byId(`split-${part}`);
  const usual = { left: 292, right: Math.min(380, 0.245 * innerWidth), drawer: 0.39 * innerHeight }[part];
  let size = resize(part, Number(preference(part)) || usual);
  /** @param {number} wanted */
  const choose = (wanted) => preference(part, String((size = resize(part, wanted))));
  splitter.onpointerdown = (event) => {
    event.preventDefault();
    splitter.setPointerCapture(event.pointerId);
  };
  splitter.onpointermove = (event) => splitter.hasPointerCapture(event.pointerId) && choose(PARTS[part].at(event));
  splitter.ondblclick = () => choose(usual);
  splitter.onkeydown = (event) => {
    const rightwards = part === "left" ? 1 : -1;
    const step = { ArrowRight: rightwards, ArrowLeft: -rightwards, ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (step) choose(size + step * KEY_STEP_PX);
  };
}

export function startLayout() {
  for (const part of /** @type {Part[]} */ (Object.keys(PARTS))) startSplitter(part);
  const wide = matchMedia(`(min-width: ${ROOM_FOR_ALL_PX}px)`);
  wide.onchange = () => unfold("left", wide.matches);
  unfold("left", wide.matches);
  unfold("right", true);
  unfold("drawer", false);
  on("display", (before) => {
    unfold("drawer", app.display.open);
    // On a phone the card and the tabs share one place.
    if (isPhone() && app.display.open && app.display.selected && app.display.selected !== before.selected) {
      setDisplay({ open: false });
    }
  });
  addActions({
    fold: (part) => (part === "drawer" ? setDisplay({ open: !app.display.open }) : unfold(part, !isOpen(part))),
  });
}
