// Connects the page's controls to what they do.
import { signIn } from "./api.js";
import { attempt, element, input, text } from "./dom.js";
import { refresh } from "./jobs.js";
import { check, read, run } from "./model.js";
import { open } from "./report.js";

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
  return Promise.all([refresh(0), read()]);
});
onSubmit("model", () => run().then((job) => Promise.all([refresh(0), open(job).then(() => refresh(0))])));

for (const id of ["file", "format"]) element(id).addEventListener("change", () => read());
for (const id of ["formula", "factors", "levels"]) {
  element(id).addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(check, TYPING_PAUSE);
  });
}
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
  void read();
});

void refresh(0);
