// The sliders with a play button: one over the hours of the day, one over the years.
import { sharesOfDay } from "../map/layers.mjs";
import { app, on, setDisplay } from "../state/bus.mjs";
import { button, byId, el } from "../state/dom.mjs";

/**
 * `range` gives the last value and the resting one; `words` names a value.
 * @param {"hour" | "year"} name
 * @param {object} player
 * @param {string} player.title
 * @param {() => { last: number, resting: number }} player.range
 * @param {(value: number, resting: boolean) => string} player.words
 * @param {number} player.stepMs
 */
function startPlayer(name, { title, range, words, stepMs }) {
  let timer = 0;
  const slider = el("input", { type: "range", min: "0", step: "1", ariaLabel: title });
  const reading = el("output");
  const play = button("", () => (timer ? stop() : start()), {
    className: "icon icon-play",
    ariaLabel: `Play: ${title.toLowerCase()}`,
  });
  /** @param {number | undefined} value */
  const choose = (value) => setDisplay({ [name]: value });
  function stop() {
    clearInterval(timer);
    timer = 0;
    play.className = "icon icon-play";
  }
  function start() {
    play.className = "icon icon-stop";
    choose(0);
    timer = setInterval(() => {
      if (app.display[name] < range().last) return choose(app.display[name] + 1);
      stop();
      choose(undefined);
    }, stepMs);
  }
  slider.oninput = () => {
    stop();
    choose(slider.valueAsNumber);
  };
  byId(`${name}-player`).replaceChildren(play, slider, reading);
  on("plan display", () => {
    if (!app.plan) return;
    const { last, resting } = range();
    const value = Math.min(app.display[name] ?? resting, last);
    Object.assign(slider, { max: last, value, ariaValueText: words(value, value === resting) });
    reading.textContent = slider.ariaValueText;
  });
}

export function startPlayers() {
  startPlayer("hour", {
    title: "Hour of the day",
    range: () => ({ last: 23, resting: sharesOfDay().indexOf(Math.max(...sharesOfDay())) }),
    words: (hour, peak) => `${String(hour).padStart(2, "0")}:00${peak ? " peak" : ""}`,
    stepMs: 400,
  });
  startPlayer("year", {
    title: "Year",
    range: () => ({ last: app.plan.years, resting: app.plan.years }),
    words: (year) => `Year ${year}`,
    stepMs: 900,
  });
}
