// A page that is not running shows the book's code. Say so wherever the reader has other code.
import { button, element } from "./dom.js";
import { savedEdits } from "./edits.js";
import { followed } from "./follow.js";

function runPage() {
  // If the page cannot run, it says why at its top.
  const why = document.querySelector(".launch-note");
  const show = () => why.textContent && why.scrollIntoView({ block: "center" });
  new MutationObserver(show).observe(why, { childList: true });
  document.querySelector("button.run-page").click();
}

async function markEditedCells() {
  await followed;
  const edits = savedEdits();
  if (!Object.keys(edits).length) return;
  const cells = await (await fetch(new URL("cells.json", import.meta.url), { cache: "no-store" })).json();
  const ids = cells[DOCUMENTATION_OPTIONS.pagename];
  const edited = [...document.querySelectorAll("article div.cell")].filter((_, place) => ids[place] in edits);
  if (!edited.length || document.querySelector(".live-bar")) return;
  for (const box of edited) {
    const words = ["What you wrote here is kept. ", button("Run the page to see it", runPage)];
    box.before(element("p", { className: "edits-note kept-note" }, ...words));
  }
  document.querySelector(".launch a[download]").textContent = "Download it without your edits";
  for (const link of document.querySelectorAll(".launch a[download], a.btn-download-source-button")) {
    link.download = link.pathname.split("/").at(-1).replace(".ipynb", "-original.ipynb");
  }
}

markEditedCells().catch((error) => console.warn(error));
