// The studies on offer. Each lists its fields, and turns their values into a request.
import { growth } from "./growth.js";
import { gauge, precision } from "./measurement.js";
import { batch, components, formula, repeated } from "./models.js";
import { power } from "./power.js";

/** @import { Column, Result } from "./api.js" */
/** @import { Field, Values } from "./fields.js" */

/**
 * @typedef {object} Context What a study may use while it plans.
 * @property {Column[]} columns
 * @property {(analysis: object) => Promise<Result>} ask Runs a passing analysis of the table.
 * @property {(field: Field) => void} add Shows a field that depends on the other values.
 * @property {(sentence: string) => void} say Tells what was read from the data.
 *
 * @typedef {{ analysis: Record<string, object>, preview: object } | string} Plan The analysis, with a quick one that finds what is wrong
 *   with its design; or what the user must still enter.
 *
 * @typedef {object} Study
 * @property {string} title
 * @property {string} about
 * @property {Field[]} fields
 * @property {{ file: string, about: string, values: Record<string, string | string[]> }} example
 * @property {(values: Values, context: Context) => Plan | Promise<Plan>} plan
 */

/** @type {Record<string, Study>} */
export const studies = { components, precision, gauge, repeated, growth, power, batch, formula };
