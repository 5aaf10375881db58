// The questions that come before a command. Stop has none.

import { h } from "./dom.js";
import { amount, unit } from "./units.js";

function number(name, label, kind, value, least, most) {
  const { factor, name: unitName } = kind ? unit(kind) : { factor: 1 };
  const round = (amount) => Number((amount * factor).toPrecision(3));
  // A number field would drop a decimal comma in some browsers, and so take 2,5 for 25.
  const input = h("input", { name, inputmode: "decimal", autocomplete: "off", required: true, value: round(value), "data-factor": factor, "data-exact": value });
  input.addEventListener("input", () => {
    const typed = typedNumber(input.value), range = `Type a number from ${round(least)} to ${round(most)}`;
    const unclear = /^\s*[1-9]\d{0,2},\d{3}\s*$/.test(input.value); // 1,200 could be either
    input.setCustomValidity(unclear ? `${range}, with no thousands separator.` : typed >= round(least) && typed <= round(most) ? "" : `${range}.`);
  });
  return h("label", {}, kind ? `${label} (${unitName})` : label, input);
}

// A count has no usual value, so its field starts empty unless one is given.
function rows(name, label, value, least, most) {
  const input = h("input", { name, inputmode: "numeric", autocomplete: "off", required: true, value, "data-factor": 1, "data-exact": value });
  input.addEventListener("input", () => {
    const typed = /^\s*\d+\s*$/.test(input.value) ? Number(input.value) : NaN;
    input.setCustomValidity(typed >= least && typed <= most ? "" : `Type a whole number from ${least} to ${most}.`);
  });
  return h("label", {}, label, input);
}

export const placeOf = (probe) => `${amount("length", probe.distance_m)}${probe.furrow ? `, ${probe.furrow}` : ""}`;

const typedNumber = (text) => (/^\s*(\d+[.,]?\d*|[.,]\d+)\s*$/.test(text) ? Number(text.replace(",", ".")) : NaN);

// The title, the verb and the fields; nothing, where the command needs no question.
function question(action, values, set) {
  const need = () => number("need_mm", "Water needed", "depth", set.proposal?.due ? set.proposal.need_mm : set.need_mm, 1, 1000);
  switch (action) {
    case "start": return [`Start ${set.name}`, "Start now", need(), set.advisory && h("p", {}, "Start it as you open the water.")];
    case "queue": return [`Queue ${set.name}`, "Queue", need(), h("label", {}, "Not before (may be empty)", h("input", { name: "at", type: "datetime-local" }))];
    case "manual": return [`Run ${set.name} by hand`, "Run", number("inflow_l_s", "Flow a furrow", "flow", set.max_inflow_l_s, set.min_inflow_l_s, set.max_inflow_l_s), number("minutes", "Minutes", null, 15, 1, 10000)];
    case "tap": return [`The water has reached ${values.probe}, at ${placeOf(set.probes.find((probe) => probe.id === values.probe))}`, "Confirm", number("minutes_ago", "Minutes ago", null, 0, 0, 600)];
    case "confirm": return !("done" in values) && ["When did you do it?", "Confirm", number("minutes_ago", "Minutes ago", null, 0, 0, 10000)];
    case "rows-out": return [`Count the rows of ${set.name}`, "Report", h("p", {}, "A row is out once its water has reached the tail."),
      rows("out", "Rows out", null, 0, set.furrows), rows("of", "Rows looked at", set.furrows, 1, set.furrows), number("minutes_ago", "Minutes ago", null, 0, 0, 10000)];
    case "forget": return [`Forget the soil of ${set.name}?`, "Forget it", h("p", {}, "Do this after tillage. The next irrigation learns the soil afresh. It cannot be undone."),
      ["running", "paused", "stopping", "draining"].includes(set.state) && h("p", {}, "The irrigation under way goes on as it began, and will not be remembered.")];
    case "skip": return set.state !== "queued" && [`End ${set.name} now?`, "End it", h("p", {}, "The queue goes on with the next set.")];
    case "lock": return ["Lock the site out?", "Lock out", h("p", {}, "All water stops, and none starts until you unlock it.")];
    case "rain-delay": return !("hours" in values) && ["Hold the queue for rain", "Hold", number("hours", "Hours", null, 24, 0, 720)];
    case "token": return ["The site's token", "Use it", h("label", {}, "It is under [web] in the site file", h("input", { name: "token", type: "password", required: true }))];
  }
}

function valueOf(input) {
  if (input.type === "datetime-local") return new Date(input.value).toISOString();
  if (!input.dataset.factor) return input.value.trim();
  return input.value === input.defaultValue ? Number(input.dataset.exact) : typedNumber(input.value) / input.dataset.factor;
}

// The dialog is not modal, so that the stop button stays in reach.
export function ask(dialog, action, values, set, then) {
  const [title, verb, ...fields] = question(action, values, set) || [];
  dialog.close();
  if (!title) return then(values);
  const cancel = h("button", { type: "button" }, "Cancel");
  const form = h("form", {}, h("h2", {}, title), fields, h("div.buttons", {}, h("button.main", {}, verb), cancel));
  cancel.addEventListener("click", () => dialog.close());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    dialog.close();
    const given = [...form.querySelectorAll("input")].filter((input) => input.value);
    then({ ...values, ...Object.fromEntries(given.map((input) => [input.name, valueOf(input)])) });
  });
  dialog.replaceChildren(form);
  dialog.show(); // which puts the focus on the first field, or else on the verb
  form.querySelector("input")?.select();
}
