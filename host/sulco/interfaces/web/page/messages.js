// Says a message, which is a code with values in SI, as the host's messages/wording.py does.

import { clock, day, systemName } from "./units.js";

let catalogue;

// Until it has come, and for a code that it lacks, the service's own words are shown.
export async function fetchCatalogue() {
  catalogue ??= await fetch("en.json").then((response) => (response.ok ? response.json() : undefined)).catch(() => undefined);
}

// `holder` has the words under `key`, and their code and values beside them.
// `timeOfDay` turns seconds since an irrigation's start into a time, since a person goes by the clock.
export function say(holder, key, timeOfDay) {
  try {
    return sentence({ code: holder[`${key}_code`], values: holder[`${key}_values`] }, timeOfDay);
  } catch {
    return holder[key];
  }
}

function sentence({ code, values }, timeOfDay) {
  const entry = catalogue.sentences[code];
  const template = Array.isArray(entry) ? entry[values.count === 1 ? 0 : 1] : entry;
  return template.replace(/\{(\w+)(?::([\w-]+))?\}(\.?)/g, (_, name, form, fullStop) => closed(words(values[name], form, timeOfDay), fullStop)).trimEnd();
}

// A value that ends with a mark of its own takes no second one.
const closed = (text, fullStop) => (/[.?!]$/.test(text) ? text : text + fullStop);

function words(value, form, timeOfDay) {
  if (Array.isArray(value)) return value.map((each) => words(each, form, timeOfDay)).join(" ");
  if (!form) return value?.code ? sentence(value, timeOfDay) : String(value);
  if (form === "moment" && timeOfDay) return timeOfDay(value);
  if (form === "clock") return clock(Date.parse(value) / 1000);
  if (form === "date-and-clock") return `${day(Date.parse(value) / 1000)}, ${words(value, "clock")}`;
  if (form === "percent") return `${digits(100 * value, ".0f")}\u00a0%`;
  if (form in catalogue.numbers) return digits(value, catalogue.numbers[form]);
  const [name, size, format] = catalogue.units[systemName()][form];
  return `${digits(value / size, format)}\u00a0${name}`;
}

// `format` is Python's: ".2f" for two decimals, ".3g" for three figures, "g" for six.
function digits(number, format) {
  const count = format === "g" ? 6 : Number(format.slice(1, -1));
  const precision = format.endsWith("f") ? { minimumFractionDigits: count, maximumFractionDigits: count } : { maximumSignificantDigits: count };
  return number.toLocaleString(undefined, { ...precision, useGrouping: false });
}
