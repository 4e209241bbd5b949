// A slider with a play button, over one number of the view.
import { app, button, byId, el, on, setLook } from "../state/bus.mjs";

/** `range` gives the last value and the resting one; `words` names a value. */
export function startPlayer(name, { title, range, words, stepMs }) {
  let timer = null;
  const slider = el("input", { type: "range", min: 0, step: 1, ariaLabel: title });
  const reading = el("output");
  const play = button("▶", () => (timer ? stop() : start()), { ariaLabel: `Play: ${title.toLowerCase()}` });
  const choose = (value) => setLook({ [name]: value });
  function stop() {
    timer = clearInterval(timer);
    play.textContent = "▶";
  }
  function start() {
    play.textContent = "■";
    choose(0);
    timer = setInterval(() => {
      if (app.look[name] < range().last) return choose(app.look[name] + 1);
      stop();
      choose(undefined);
    }, stepMs);
  }
  slider.oninput = () => {
    stop();
    choose(slider.valueAsNumber);
  };
  byId(`${name}-player`).replaceChildren(play, slider, reading);
  on("plan look", () => {
    if (!app.plan) return;
    const { last, resting } = range();
    const value = Math.min(app.look[name] ?? resting, last);
    Object.assign(slider, { max: last, value, ariaValueText: words(value, value === resting) });
    reading.textContent = slider.ariaValueText;
  });
}
