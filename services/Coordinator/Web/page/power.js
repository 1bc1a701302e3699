// The power to find an effect, with the table as the design.
import { number } from "./fields.js";
import { FIXED, GROUPS, SLOPE } from "./roles.js";
import { rightSide } from "./terms.js";

/** @import { Column } from "./api.js" */
/** @import { Field } from "./fields.js" */
/** @import { Study } from "./studies.js" */

/** The coefficients that can be tested, and the reference levels that give them those names. @param {Column[]} columns */
function effects(columns) {
  const factors = columns.filter((column) => column.kind === "text");
  const choices = columns.flatMap(({ name, kind, labels: [first, ...others] }) => (kind === "text"
    ? others.map((label) => [name + label, `${name}: ${label} less ${first}`])
    : [[name, `${name}: per unit`]]));
  return { choices: Object.fromEntries(choices), references: Object.fromEntries(factors.map(({ name, labels }) => [name, labels[0]])) };
}

/** @type {Study} */
export const power = {
  title: "Power and sample size",
  about: "The chance that a design finds an effect. The table is the design, one row a planned measurement; it needs no results.",
  fields: [
    { ...FIXED, label: "Effects in the model", needed: true },
    GROUPS,
    { ...SLOPE, option: false },
  ],
  example: {
    file: "sleepstudy.csv",
    about: "18 people over ten days of little sleep (Belenky and others, 2003)",
    values: {
      fixed: "Days", groups: "Subject", slope: "Days", size: "3", target: "0.8",
      "variance:Subject": "600", "variance:Subject, Days": "35", "variance:the residual": "650",
    },
  },
  async plan(values, context) {
    const { choices, references } = effects(context.columns.filter((column) => values.all("fixed").includes(column.name)));
    const preview = { check: { model: { formula: `~ ${await rightSide(values, context)}`, references } } };
    /** @type {Field} */
    const effect = { name: "effect", kind: "choice", label: "The effect to find", choices };
    context.add(effect);
    context.add({ name: "size", kind: "number", label: "Its size" });
    const sources = ((await context.ask(preview)).design?.components ?? [])
      .map(({ group, term }) => (term === "" ? "the residual" : term === "(Intercept)" ? group : `${group}, ${term}`));
    for (const source of sources) context.add({ name: `variance:${source}`, kind: "number", label: `Variance of ${source}` });
    context.add({ name: "target", kind: "number", label: "Power to reach, if any", hint: "such as 0.8" });
    if (!values.text("size") || !sources.every((source) => values.text(`variance:${source}`))) {
      return "Enter the size of the effect and the variances that you expect: each is a standard deviation squared.";
    }
    if (values.text("slope")) context.say(`A group's trend is taken as uncorrelated with its level where ${values.text("slope")} is 0.`);

    const target = values.text("target") ? number(values.text("target"), "The power") : undefined;
    const groups = Object.fromEntries(values.all("groups").map((group) => [group, group]));
    /** @type {Field} */
    const vary = { name: "vary", kind: "choice", label: "By the number of", choices: groups };
    if (target !== undefined && values.all("groups").length > 1) context.add(vary);
    const coefficient = values.choice(effect);
    const request = {
      model: preview.check.model,
      variances: sources.map((source) => number(values.text(`variance:${source}`), `The variance of ${source}`)),
      coefficients: { [coefficient]: number(values.text("size"), "The size of the effect") },
      test: { text: `${/^[A-Za-z][\w.]*$/.test(coefficient) || coefficient.includes("`") ? coefficient : `\`${coefficient}\``} = 0` },
      targetPower: target,
      varyLevels: target === undefined ? undefined : values.choice(vary),
    };
    if (request.varyLevels === "") return "To find a size, choose the source of variation whose number may change.";
    return { analysis: { power: request }, preview };
  },
};
