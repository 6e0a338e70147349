// A live page: which cells run when, and the bar that says what is going on.
import { Cell } from "./cell.js";
import { button, download, element, load, menu } from "./dom.js";
import { watchOtherTabs } from "./edits.js";
import { followed } from "./follow.js";
import { localSettings, startAgain, startKernel, startThebe } from "./kernel.js";
import { LIMIT_KERNEL } from "./limit.js";
import { standalone } from "./standalone.js";

const PATIENCE = 2000; // Milliseconds before the bar offers help with a cell that goes on.
const BRIEF = 50; // Letters that fit beside the buttons on a phone.
const REFUSE_EXIT = `
def ask_exit():
    raise RuntimeError("exit() would end Python for the whole page, so only this cell was stopped.")
get_ipython().ask_exit = ask_exit
del ask_exit`;

// `where` is from kernels.json, and `path` is the notebook's, from the book's folder.
export async function goLive(where, path) {
  const beside = (name) => new URL(name, import.meta.url);
  const serverSettings = where.local ? await localSettings(where.local) : undefined;
  const [notebook] = await Promise.all([
    fetch(beside(`../../_sources/${path}`)).then((reply) => reply.json()),
    load("script", { src: beside("index.js") }),
    load("link", { rel: "stylesheet", href: beside("live.css") }),
    followed,
  ]);
  // A page brought back by the Back button has lost its kernel.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  await new Page(notebook, path).start({ serverSettings, binder: where.binder });
}

class Page {
  constructor(notebook, path) {
    Object.assign(this, { notebook, path, queue: Promise.resolve(), stops: 0 });
    this.cells = [...document.querySelectorAll("article div.cell")].map((box) => new Cell(box, notebook));
    this.status = element("span", { className: "live-status", role: "status" });
    this.runAllButton = button("Run all", () => this.runAll());
    const downloadButton = () => Object.assign(button("Download", () => this.download()), { className: "live-download" });
    this.bar = element(
      "div",
      { className: "live-bar", role: "region", ariaLabel: "Running this page" },
      this.status,
      this.runAllButton,
      button("Stop", () => this.stop()),
      downloadButton(),
      menu(
        "More",
        downloadButton(), // The style sheet shows one of the two.
        button("Restart", () => this.restart()),
        button("Undo all my edits", () => this.undoAll()),
        button("Back to the book's text", () => location.reload()),
      ),
    );
    for (const note of document.querySelectorAll(".kept-note")) note.remove();
    document.querySelector("article.bd-article").prepend(this.bar);
    this.runAllButton.focus({ preventScroll: true });
  }

  say(words, state = this.bar.dataset.state) {
    if (this.isLost) return;
    this.status.textContent = words;
    this.bar.dataset.state = state;
    this.bar.classList.toggle("live-brief", words.length <= BRIEF);
  }

  // Say something about a cell, and lead to it.
  sayOf(cell, words, state) {
    this.say(`${words} `, state);
    if (!this.isLost) this.status.append(button("Show it", () => cell.show()));
  }

  async start(where) {
    const connection = await startThebe(where, (words) => this.say(words, "busy"));
    const unsaved = () => this.say("This browser will not keep your edits. Download them.");
    this.cells.forEach((cell, index) => {
      const asking = () => this.sayOf(cell, "Type a reply, and press Enter.", "asking");
      const actions = { run: () => this.runTo(cell), edited: () => this.outdate(cell), unsaved, asking };
      cell.adopt(connection.notebook.cells[index], index + 1, actions);
    });
    watchOtherTabs((id) => this.editedElsewhere(this.cells.find((cell) => cell.id === id)));
    // From here on, the links at the top give the reader's notebook, as the bar does.
    const onclick = (event) => (event.preventDefault(), this.download());
    const link = document.querySelector(".launch a[download]");
    link.replaceWith(element("a", { href: link.href, download: "", onclick }, "Download this notebook"));
    document.querySelector("a.btn-download-source-button")?.addEventListener("click", onclick);
    const folder = this.path.slice(0, this.path.lastIndexOf("/"));
    this.queue = startKernel(connection, folder, (why, how) => this.isRestarting || this.lose(why, how)).then(
      (kernel) => (this.kernel = kernel),
      (error) => this.lose(error.message, error),
    );
    const settings = this.cells.find((cell) => cell.tags.includes("parameters"));
    if (settings?.original.includes("DATA_FILE")) {
      const { DataForm } = await import("./form.js");
      this.form = new DataForm(this, settings, where.binder);
    }
    await this.runAll(this.cells.filter((cell) => cell.wasUnfinished));
  }

  editedElsewhere(cell) {
    if (!cell) return;
    // Two tabs may be comparing two files, so a form keeps its own settings.
    if (cell === this.form?.cell) return this.say("Another tab has saved other settings. These will last until you reload.");
    cell.copySaved();
    if (this.bar.dataset.state === "idle") this.sayOf(cell, "An edit came from another tab.");
  }

  undoAll() {
    const edited = this.cells.filter((cell) => cell.editor && cell.isEdited);
    if (!edited.length) return this.say("This page has no edits.");
    const count = edited.length === 1 ? "1 cell" : `${edited.length} cells`;
    if (!confirm(`Put the book's code back in ${count}? Your answers on this page will go too.`)) return;
    for (const cell of edited) cell.source = cell.original;
    if (this.bar.dataset.state !== "busy") this.say("Your edits are undone. Press “Run all”.", "idle");
  }

  // Do one job at a time with the kernel. Stop drops those that are waiting.
  enqueue(job) {
    const stops = this.stops;
    const wanted = () => stops === this.stops && !this.isLost;
    const result = this.queue.then(() => wanted() && job(wanted));
    this.queue = result.catch((error) => this.say(error.message, "error"));
    return this.queue;
  }

  // The cells below a lesson's cell may use it. Nothing uses an answer, and only solutions use one another.
  dependents(cell) {
    const later = this.cells.slice(this.cells.indexOf(cell) + 1);
    return later.filter(({ kind }) => cell.kind === "lesson" || (cell.kind === "solution" && kind === "solution"));
  }

  outdate(cell) {
    for (const stale of [cell, ...this.dependents(cell)]) stale.outdate();
    this.form?.outdated(cell);
  }

  runTo(target) {
    return this.enqueue((wanted) => {
      const needed = this.cells.filter((cell) => !cell.done && this.dependents(cell).includes(target));
      return this.run([...needed, target], wanted);
    });
  }

  // The `held` cells, and those that depend on them, are left for the reader to run.
  runAll(held = []) {
    if (this.isLost) return startAgain().catch((error) => (this.status.textContent = error.message));
    return this.enqueue(async (wanted) => {
      this.say("Running …", "busy");
      if (this.form && !(await this.form.apply())) return;
      for (const cell of this.cells) cell.outdate();
      // Forget the names of earlier runs, so that none can stand in for a deleted line.
      if (this.hasRun) await this.kernel.requestExecute({ code: "%reset -f", silent: true }).done;
      const error = await this.run(this.cells, () => wanted() && !this.form?.isChanged, held);
      await this.form?.finished(error);
    });
  }

  // Run cells in turn. An error clears the cells that depend on it, and the others go on.
  // Resolves to the error that stopped the lesson, if one did.
  async run(cells, wanted, held = []) {
    if (!this.hasRun) await this.kernel.requestExecute({ code: REFUSE_EXIT + LIMIT_KERNEL, silent: true }).done;
    this.hasRun = true;
    const skipped = new Set(held.flatMap((cell) => [cell, ...this.dependents(cell)]));
    const errors = [];
    for (const cell of cells) {
      if (skipped.has(cell)) continue;
      const isWanted = wanted();
      const error = isWanted ? await this.runCell(cell) : (cell.clear(), { ename: "KeyboardInterrupt" });
      if (!error) continue;
      for (const later of cell.blocks(error) ? this.dependents(cell) : []) {
        skipped.add(later);
        later.clear();
      }
      errors.push({ ...error, cell });
      if (error.ename !== "KeyboardInterrupt") continue;
      if (isWanted && cell.isEdited) this.sayOf(cell, "Stopped in a cell that you edited.", "idle");
      else this.say("Stopped.", "idle");
      return errors.at(-1);
    }
    const stop = errors.find((error) => error.cell.kind === "lesson" && error.cell.blocks(error));
    if (stop) this.sayOf(stop.cell, `Stopped at an error${this.form ? "" : ` (${stop.ename})`}.`, "error");
    else if (held.length) this.sayOf(held[0], "An edit that did not finish last time was not run.", "idle");
    else if (errors.length) this.sayOf(errors[0].cell, errors.length > 1 ? `${errors.length} cells have errors.` : "One cell has an error.", "error");
    else this.say(`Ready. Edit a cell, and press ${matchMedia("(pointer: coarse), (max-width: 40rem)").matches ? "Run" : "Shift+Enter"}.`, "idle");
    return stop ?? (held.length ? { ename: "KeyboardInterrupt", cell: held[0] } : undefined);
  }

  async runCell(cell) {
    const words = `Running cell ${this.cells.indexOf(cell) + 1} of ${this.cells.length} …`;
    this.say(words, "busy");
    for (const stale of this.dependents(cell)) stale.outdate();
    const stops = this.stops;
    // The bar asks for a reply only while one is wanted.
    const lead = () => {
      const isLeading = this.bar.dataset.state === "busy" && this.status.querySelector("button");
      if (stops === this.stops && !isLeading && !cell.output.querySelector(".jp-Stdin")) this.sayOf(cell, words, "busy");
    };
    const timer = setInterval(lead, PATIENCE);
    return cell.run().finally(() => clearInterval(timer));
  }

  async stop() {
    this.stops += 1;
    this.kernel?.interrupt().catch(() => {});
    const timer = setTimeout(() => {
      if (!this.kernel || this.isLost || this.isRestarting) return;
      this.say("Python has not stopped. ", "busy");
      this.status.append(button("Restart", () => this.restart()));
    }, PATIENCE);
    await this.queue;
    clearTimeout(timer);
    if (this.bar.dataset.state === "busy" && !this.isRestarting) this.say("Stopped.", "idle");
  }

  // Nothing is run afterwards, as the cell that needed the restart would need another.
  async restart() {
    if (this.isLost) return this.runAll();
    if (!this.kernel || this.isRestarting) return;
    this.stops += 1;
    this.isRestarting = true;
    const restarted = this.kernel.restart().catch(() => {
      this.isRestarting = false;
      this.lose("Python could not be restarted. Your edits are kept.");
    });
    this.enqueue(() => this.say("Restarting Python …", "busy"));
    this.queue = this.queue.then(() => restarted).then(() => {
      this.isRestarting = this.hasRun = false;
      for (const cell of this.cells) cell.outdate();
      this.say("Python has restarted. Your edits are kept.", "idle");
    });
  }

  lose(why, { again = "Try again", link } = {}) {
    if (this.isLost) return;
    this.say(why, "error");
    if (link) this.status.append(" ", link);
    this.isLost = true;
    this.bar.classList.remove("live-brief");
    this.runAllButton.textContent = again;
    for (const cell of this.cells) if (cell.box.dataset.state === "busy") cell.clear();
    this.form?.lost(why);
  }

  download() {
    const cells = this.notebook.cells.flatMap((stored, place) => {
      const live = this.cells.filter((cell) => cell.place === place);
      const copies = live.map((cell) => cell.stored(stored));
      return live.some((cell) => !cell.added) ? copies : [...copies, stored];
    });
    download(this.path.split("/").at(-1), standalone({ ...this.notebook, cells }));
  }
}
