// Connects the page's controls to what they do.
import { signIn } from "./api.js";
import { chooseExample, read } from "./data.js";
import { attempt, element, input, text } from "./dom.js";
import { refresh } from "./jobs.js";
import { open } from "./report.js";
import { studies } from "./studies.js";
import { chosen, editFormula, enter, preview, run, show, use } from "./study.js";

const TYPING_PAUSE = 700;
let typing = 0;

/** @param {string} id @param {() => unknown} action */
function onSubmit(id, action) {
  element(id).addEventListener("submit", (event) => {
    event.preventDefault();
    void attempt(action);
  });
}

onSubmit("access", () => {
  signIn(text("credential"));
  [input("credential").value, element("access").hidden] = ["", true];
  return Promise.all([refresh(0), read(use)]);
});
onSubmit("model", () => run().then((job) => Promise.all([refresh(0), open(job).then(() => refresh(0))])));

for (const id of ["file", "format"]) element(id).addEventListener("change", () => read(use));
element("model").addEventListener("input", ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(preview, target instanceof HTMLInputElement && target.type === "text" ? TYPING_PAUSE : 0);
});
element("study").append(...Object.entries(studies).map(([name, { title }]) => new Option(title, name)));
element("study").addEventListener("change", () => show());
element("edit").addEventListener("click", () => editFormula());
element("example").addEventListener("click", () => attempt(async () => {
  const { file, values } = chosen().example;
  use(undefined);
  enter(values);
  await chooseExample(file);
  await read(use);
  element("run").scrollIntoView({ block: "center", behavior: "smooth" });
}));
element("older").addEventListener("click", () => refresh(40));

// The whole page takes a drop, since a near miss would otherwise make the browser open the file.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  input("file").files = event.dataTransfer.files;
  void read(use);
});

void show();
void refresh(0);
