// From the roles of columns to a formula. The data say which groupings are nested; the user says what the data cannot.

/** @import { Field, Values } from "./fields.js" */
/** @import { Context } from "./studies.js" */

/** A column's name as a formula has it. @param {string} name */
export const written = (name) => (/^[A-Za-z][\w.]*$/.test(name) ? name : `\`${name}\``);

/** @param {string[]} names @param {string} between */
export const joined = (names, between) => names.map(written).join(between);

/** @param {string} first @param {string} second @returns {Field} */
const crossing = (first, second) => ({
  name: `pair:${JSON.stringify([first, second])}`,
  kind: "choice",
  label: `By their labels, ${first} and ${second} are crossed. If the labels only start again, say so here.`,
  choices: {
    crossed: `Crossed: the same ${second} for each ${first}`,
    interaction: "Crossed, with their interaction",
    inner: `Nested: each ${first} has its own ${second}`,
    outer: `Nested: each ${second} has its own ${first}`,
  },
});

/** @param {string[]} groups @param {Context} context */
async function relationsOf(groups, context) {
  if (groups.length < 2) return [];
  const formula = `~ ${groups.map((group) => `(1 | ${written(group)})`).join(" + ")}`;
  const { design } = await context.ask({ check: { model: { formula } } });
  const column = (/** @type {string} */ name) => groups.find((group) => group === name || written(group) === name) ?? name;
  return (design?.relations ?? []).map((one) => ({ inner: column(one.group), outer: column(one.otherGroup), relation: one.relation }));
}

/** A grouping and all that it lies within. @param {string} group @param {[string, string][]} nestings */
function lineage(group, nestings) {
  const found = new Set([group]);
  for (const member of found) for (const [inner, outer] of nestings) if (inner === member) found.add(outer);
  return found;
}

/** The random terms' groupings, such as ["site / day", "lot"]. @param {Values} values @param {Context} context */
async function groupings(values, context) {
  const groups = values.all("groups");
  /** @type {[[string, string][], [string, string][], string[][]]} */
  const [seen, declared, interactions] = [[], [], []];
  for (const { inner, outer, relation } of await relationsOf(groups, context)) {
    if (relation === "nested") {
      seen.push([inner, outer]);
      context.say(`${inner} is nested in ${outer}: none of its labels occurs in more than one.`);
    } else if (relation.endsWith("crossed")) {
      const [first, second] = groups.indexOf(inner) < groups.indexOf(outer) ? [inner, outer] : [outer, inner];
      const field = crossing(first, second);
      context.add(field);
      const choice = values.choice(field);
      if (choice === "interaction") interactions.push([first, second]);
      else if (choice !== "crossed") declared.push(choice === "inner" ? [second, first] : [first, second]);
    }
  }
  const depth = (/** @type {string} */ group) => lineage(group, [...seen, ...declared]).size;
  const ordered = groups.toSorted((a, b) => depth(a) - depth(b));
  if (ordered.every((group, place) => depth(group) === place + 1)) return groups.length > 0 ? [joined(ordered, " / ")] : [];
  const term = (/** @type {string[]} */ own) => ordered.filter((group) => own.some((one) => lineage(one, declared).has(group)));
  return [...ordered.map((group) => [group]), ...interactions].map((own) => joined(term(own), ":"));
}

/** The right side of a formula, from the roles "fixed", "slope" and "groups". @param {Values} values @param {Context} context */
export async function rightSide(values, context) {
  const slope = joined(values.all("slope"), "");
  const fixed = joined([...new Set([...values.all("slope"), ...values.all("fixed")])], " + ");
  return [fixed || "1", ...(await groupings(values, context)).map((grouping) => `(${slope || "1"} | ${grouping})`)].join(" + ");
}
