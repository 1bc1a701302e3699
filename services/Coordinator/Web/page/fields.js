// A study's fields as form controls, and the values that they hold.
import { make } from "./dom.js";

/** @import { Column } from "./api.js" */

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {"column" | "columns" | "choice" | "switch" | "number" | "text"} kind
 * @property {boolean} [needed]
 * @property {boolean} [option] Shown under "Options".
 * @property {boolean} [numeric] Only columns of numbers suit it.
 * @property {RegExp} [guess] The names of columns that usually have this role.
 * @property {Record<string, string>} [choices] Each value's label, the default first.
 * @property {string} [hint] A text field's placeholder.
 */

/** What the user has entered, as lists of text by the fields' names. @extends {Map<string, string[]>} */
export class Values extends Map {
  /** @param {string} name */
  all = (name) => this.get(name) ?? [];

  /** @param {string} name */
  text = (name) => this.all(name)[0] ?? "";

  /** The values between a text's commas. @param {string} name */
  list = (name) => this.text(name).split(",").map((value) => value.trim()).filter(Boolean);

  /** @param {Field} field */
  choice = ({ name, choices = {} }) => (Object.hasOwn(choices, this.text(name)) ? this.text(name) : (Object.keys(choices)[0] ?? ""));
}

/** @param {string} text @param {string} what */
export function number(text, what) {
  // A comma could be a decimal mark or separate thousands.
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) throw new Error(`${what} needs a number written like 0.5, not '${text}'.`);
  return Number(text);
}

/** @param {Field} field @param {Column[]} columns */
const suited = (field, columns) => columns.filter((column) => !field.numeric || column.kind !== "text");

/**
 * Drops the columns that this table lacks, and fills empty roles from the columns' names.
 * @param {Field[]} fields @param {Values} values @param {Column[]} columns
 */
export function guess(fields, values, columns) {
  const roles = fields.filter((field) => field.kind.startsWith("column"));
  for (const { name } of roles) values.set(name, values.all(name).filter((chosen) => columns.some((column) => column.name === chosen)));
  const isFree = (/** @type {Column} */ column) => !roles.some((role) => values.all(role.name).includes(column.name));
  // The response comes last, since it takes whatever varies most.
  for (const role of roles.toReversed().filter(({ name }) => values.all(name).length === 0)) {
    const found = suited(role, columns).filter((column) => isFree(column) && role.guess?.test(column.name));
    const chosen = role.kind === "columns" ? found : found.toSorted((a, b) => b.levels - a.levels).slice(0, 1);
    values.set(role.name, chosen.map((column) => column.name));
  }
}

/** @param {[string, string][]} choices @param {string} value @param {(value: string) => void} chosen */
function menu(choices, value, chosen) {
  const select = document.createElement("select");
  select.append(...choices.map(([own, label]) => new Option(label, own, false, own === value)));
  select.addEventListener("change", () => chosen(select.value));
  return select;
}

/**
 * One menu for each column chosen, in their order, and one to add another.
 * @param {Field} field @param {Values} values @param {Column[]} columns
 */
function columnMenus(field, values, columns) {
  const [holder, many] = [make("span", "menus"), field.kind === "columns"];
  const draw = () => {
    const chosen = values.all(field.name);
    holder.replaceChildren(...(many ? [...chosen, ""] : [chosen[0] ?? ""]).map((value, place) => {
      const blank = value ? "(none)" : place > 0 ? "Add another…" : field.needed ? "Choose…" : "(none)";
      const names = suited(field, columns).map(({ name }) => name).filter((name) => name && (name === value || !chosen.includes(name)));
      const select = menu([["", blank], ...names.map((name) => /** @type {[string, string]} */ ([name, name]))], value, (name) => {
        values.set(field.name, chosen.toSpliced(place, 1, ...(name ? [name] : [])));
        draw();
        holder.querySelectorAll("select")[Math.min(place, holder.childElementCount - 1)]?.focus();
      });
      return Object.assign(select, { id: place === 0 ? field.name : `${field.name}-${place}`, ariaLabel: field.label });
    }));
  };
  draw();
  return holder;
}

/** @param {Field} field @param {Values} values @param {Column[]} columns */
export function control(field, values, columns) {
  const { name, kind } = field;
  const set = (/** @type {string} */ value) => void values.set(name, value ? [value] : []);
  if (kind === "column" || kind === "columns") return make("label", "field", field.label, columnMenus(field, values, columns));
  if (kind === "choice") {
    const select = menu(Object.entries(field.choices ?? {}), values.choice(field), set);
    return make("label", "field", field.label, Object.assign(select, { id: name }));
  }
  const input = Object.assign(document.createElement("input"), { id: name, spellcheck: false, autocomplete: "off" });
  input.addEventListener("input", () => set(kind === "switch" ? (input.checked ? "on" : "") : input.value.trim()));
  if (kind === "switch") {
    return make("label", "", Object.assign(input, { type: "checkbox", checked: values.text(name) !== "" }), field.label);
  }
  Object.assign(input, { value: values.text(name), placeholder: field.hint ?? "", inputMode: kind === "number" ? "decimal" : "text" });
  return make("label", name === "formula" ? "" : "field", field.label, input);
}
