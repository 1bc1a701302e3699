// The list of jobs, which keeps itself up to date.
import { call, cancel, hasEnded, passing, remove } from "./api.js";
import { button, element, make, newestOnly, problem } from "./dom.js";
import { open, standing } from "./report.js";

/** @import { Job } from "./api.js" */

const MOST_JOBS = 1000;
let [wanted, shown, timer] = [10, "", 0];

/** @param {Job} job */
function row(job) {
  const [kind, request] = Object.entries(job.analysis).find(([name]) => name !== "format") ?? [];
  const end = hasEnded(job)
    ? button("Delete", () => confirm("Delete this job and its result?") && remove(job).then(() => refresh(0)))
    : button("Cancel", () => cancel(job).then(() => refresh(0)));
  const subject = (request?.fit ?? request)?.model?.formula ?? request?.response ?? "";
  return make("li", "",
    make("p", "", make("b", "", job.dataName), ` ${kind} `, make("code", "", subject)),
    make("p", "hint", button("Open", () => open(job)), end, `${new Date(job.createTime).toLocaleString()}, ${standing(job)}`));
}

/** Lists the jobs, with so many more than before. */
export const refresh = newestOnly(async (/** @type {number} */ more, signal) => {
  clearTimeout(timer);
  wanted = Math.min(MOST_JOBS, wanted + more);
  /** @type {{ jobs: Job[], nextPageToken: string }} */
  const { jobs: all, nextPageToken } = await (await call(`jobs?pageSize=${wanted}`, { signal })).json();
  const jobs = all.filter((job) => !passing.has(job.id));
  // Rebuilding an unchanged list would take the keyboard's focus away.
  const now = JSON.stringify(jobs.map((job) => [job.id, standing(job)]));
  if (now !== shown) element("jobs").replaceChildren(...(jobs.length > 0 ? jobs.map(row) : [make("li", "hint", "None yet.")]));
  shown = now;
  element("older").hidden = !nextPageToken || wanted === MOST_JOBS;
  timer = setTimeout(refresh, jobs.every(hasEnded) ? 5000 : 1000, 0);
}, (error) => {
  shown = "";
  element("jobs").replaceChildren(make("li", "", problem(error)));
  if (element("access").hidden) timer = setTimeout(refresh, 5000, 0);
});
