// Growth curves, from a table with a column for each time.
import { number } from "./fields.js";
import { written } from "./terms.js";

/** @import { Field } from "./fields.js" */
/** @import { Study } from "./studies.js" */

const MOST_COMPARED = 50;

/** @type {Field} */
const DEGREE = { name: "degree", kind: "choice", label: "Curve", choices: { 1: "A line", 2: "Quadratic", 3: "Cubic" } };

/** @type {Field} */
const COVARIANCE = {
  name: "covariance", kind: "choice", label: "Covariance among times", option: true,
  choices: { "": "Unstructured", compound: "Compound symmetry", toeplitz: "Toeplitz", "random-coefficients": "Random coefficients" },
};

/** Each later group against the first. @param {number} groups */
const differences = (groups) => Array.from({ length: groups - 1 }, (_, row) =>
  ({ values: Array.from({ length: groups }, (__, group) => (group === 0 ? 1 : group === row + 1 ? -1 : 0)) }));

/** @type {Study} */
export const growth = {
  title: "Growth curves",
  about: "A curve over time for each group, from one row a subject and one column a time.",
  fields: [
    { name: "responses", kind: "columns", label: "Measurements, in order of time", needed: true, numeric: true, guess: /\D\d+$/ },
    { name: "times", kind: "text", label: "Their times", hint: "from the names" },
    { name: "group", kind: "column", label: "Groups to compare", guess: /^arm|treat|^group|^sex$/i },
    DEGREE, COVARIANCE,
  ],
  example: {
    file: "dental.csv",
    about: "a distance in children's skulls at four ages (Potthoff and Roy, 1964)",
    values: { responses: ["distance8", "distance10", "distance12", "distance14"], group: "Sex" },
  },
  plan(values, context) {
    const responses = values.all("responses");
    const texts = values.text("times") ? values.list("times") : responses.map((name) => /\d+(\.\d+)?(?=\D*$)/.exec(name)?.[0] ?? "");
    const times = texts.filter(Boolean).map((time) => number(time, "Each time"));
    const group = context.columns.find((column) => column.name === values.text("group"));
    const request = {
      responses,
      times,
      degree: Number(values.choice(DEGREE)),
      between: group ? `0 + ${written(group.name)}` : "",
      factors: group && group.kind !== "text" ? [group.name] : [],
      covariance: values.choice(COVARIANCE),
      left: group && group.levels <= MOST_COMPARED ? differences(group.levels) : [],
    };
    if (texts.includes("")) return "Enter the times, such as 8, 10, 12.";
    context.say(`The times are ${times.join(", ")}.${request.left.length > 0 ? " The test is of equal curves in all groups." : ""}`);
    return { analysis: { growth: request }, preview: { growth: request } };
  },
};
