// The Open view, and dropping a file anywhere on the page.

import { $ } from "./dom.js";
import { open, state } from "./store.js";

export function openAnother(query, file) {
  const { changes = [], objective_changed, revision } = state.portfolio ?? {};
  const unkept =
    (changes.length || objective_changed) && !state.kept.scenarios.some((kept) => kept.revision === revision);
  if (!unkept || confirm("Your changes to the open portfolio are in no scenario, and will be lost. Go on?"))
    open(query, file);
}

const openFile = (file) => file && openAnother({ name: file.name }, file);

for (const card of document.querySelectorAll("[data-example]"))
  card.onclick = () => openAnother({ example: card.dataset.example });

$("file").onchange = ({ target }) => {
  openFile(target.files[0]);
  target.value = ""; // so that the same file can be chosen again once it is mended
};

for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") openFile(event.dataTransfer.files[0]);
  });
}
