// Everything about the site as a whole.

import { button, h } from "./dom.js";
import { say } from "./messages.js";
import { amount, clock, day, span } from "./units.js";

const MOST_ALARMS = 5;
const VERDICTS = { watered: "Watered", short: "Short", unknown: "Not known" };

export function notices(state, staleS) {
  const notice = (kind, title, text, action) => h(`div.notice.row${kind}`, {}, h("div", {}, title && h("strong", {}, title), text), state.may_command && action);
  const alarms = state.alarms.filter((alarm) => alarm.code !== "advice"); // it is on its set's card
  // Among several, that card may be off the screen, so its instruction is at the top too.
  const standing = state.alarms.filter((alarm) => alarm.code === "advice" && !alarm.cleared_at);
  const advice = state.sets.length > 1 && standing.map((alarm) => {
    const [, set, instruction] = alarm.subject.match(/(.*)\.(.*)/);
    return notice("", say(alarm, "text"), "", button("Done", "confirm", { set, instruction }, ".main"));
  });
  const shown = alarms.slice(0, MOST_ALARMS).map((alarm) => {
    const when = `${day(alarm.raised_at)}, ${clock(alarm.raised_at)}${alarm.cleared_at ? "; over" : ""}${alarm.acknowledged_at ? "; acknowledged" : ""}`;
    const action = !alarm.acknowledged_at && button("Got it", "acknowledge", { alarm: alarm.id });
    return notice(alarm.cleared_at || alarm.acknowledged_at ? ".over" : ".alarm", "", [say(alarm, "text"), h("small", {}, when)], action);
  });
  const rest = alarms.slice(MOST_ALARMS);
  return [
    staleS != null && notice(".alarm", `No contact for ${staleS < 90 ? `${Math.round(staleS)} s` : span(staleS)}`, `This is how things stood at ${clock(state.at)}. Gates follow their last plans.`),
    advice,
    state.locked && notice("", "Locked out", "No water can start.", button("Unlock", "unlock")),
    state.rain_delay_s > 0 && notice("", "Rain delay", `The queue waits for ${span(state.rain_delay_s)} more.`, button("End", "rain-delay", { hours: 0 })),
    shown,
    rest.length > 0 && notice("", "", h("details", {}, h("summary", {}, `${rest.length} more alarms`), rest.map((alarm) => h("p", {}, say(alarm, "text")))), button("Got all", "acknowledge")),
  ];
}

const row = (...cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell)));
const panel = (title, ...parts) => h("section", {}, h("h2", {}, title), parts);

export function side(state, history) {
  const past = history?.irrigations.filter((run) => run.status === "ended") ?? [];
  return [
    panel("Site", h("div.buttons", {}, state.may_command
      ? [button("Rain delay", "rain-delay"), !state.locked && button("Lock out", "lock")]
      : button("Enter the token to command", "token"))),
    state.nodes.length > 0 && nodes(state.nodes),
    history && panel("This season's water", history.season.sets.length
      ? h("table", {}, history.season.sets.map((set) => row([set.name, h("small", {}, `${set.irrigations} irrigation${set.irrigations > 1 ? "s" : ""}`)], [!set.measured && "about ", amount("volume", set.applied_m3)], amount("depth", set.applied_mm))))
      : h("p", {}, "None yet.")),
    past.length > 0 && panel("History", h("table", {}, past.slice(0, 12).map((run) => row(
      [run.name, h("small", {}, `${day(run.started_at)}, ${clock(run.started_at)}; ${span(run.cutoff_s ?? 0)}`)],
      [run.applied_basis !== "measured" && "about ", amount("volume", run.applied_m3), h("small", {}, `${amount("depth", run.soaked_mm)} soaked in`)],
      run.verdict && verdict(run))))),
  ];
}

function verdict(run) {
  if (run.verdict_reason_code === "verdict.set-uneven") return "Uneven";
  return h(run.verdict === "watered" ? "span.good" : "span.bad", {}, VERDICTS[run.verdict]);
}

function nodes(all) {
  const silent = all.filter((node) => !node.online);
  const line = (node) => row(
    [node.id, h("small", {}, node.heard_s_ago == null ? "never heard" : node.heard_s_ago < 90 ? "heard just now" : `heard ${span(node.heard_s_ago)} ago`)],
    node.battery_v == null ? "" : `${node.battery_v.toFixed(1)} V`,
    h(node.online ? "span.good" : "span.bad", {}, node.online ? "OK" : "Silent"));
  return panel("Nodes",
    silent.length ? h("table", {}, silent.slice(0, 20).map(line)) : h("p.good", {}, `All ${all.length} answer.`),
    h("details", {}, h("summary", {}, "Every node"), h("table", {}, all.map(line))));
}
