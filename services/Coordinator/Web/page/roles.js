// The fields that several studies share.

/** @import { Field, Values } from "./fields.js" */

/** @type {Field} */
export const RESPONSE = { name: "response", kind: "column", label: "Measurement", needed: true, numeric: true, guess: /./ };

/** @type {Field} */
export const GROUPS = { name: "groups", kind: "columns", label: "Sources of variation, such as site, lot or subject" };

/** @type {Field} */
export const FIXED = { name: "fixed", kind: "columns", label: "Effects to test or adjust for" };

/** @type {Field} */
export const SLOPE = { name: "slope", kind: "column", label: "A trend that differs between them", numeric: true, option: true };

/** @type {Field[]} */
export const FACTORS = [
  { name: "factors", kind: "text", label: "Numbers that are factors", hint: "a, b", option: true },
  { name: "levels", kind: "text", label: "Order of levels", hint: "visit=a,b,c; dose=low,high", option: true },
];

/** The model of a formula, with the values of `FACTORS` and any residual. @param {string} formula @param {Values} values */
export function model(formula, values) {
  const levels = values.text("levels").split(";").filter((order) => order.trim()).map((order) => {
    const [column = "", ...listed] = order.split("=");
    return { column: column.trim(), levels: listed.join("=").split(",").map((level) => level.trim()) };
  });
  return { formula, factors: values.list("factors"), levels, residual: values.text("residual") };
}
