// The server answers each form with pieces of HTML, and each piece replaces the element that has its id.
// Attributes say the rest:
//   data-live="id"     a form that is sent whenever it is edited, to update that element
//   data-answered-in="id id"   a form whose answers, in those elements, are put out of use when it is edited
//   data-submit="id"   a list whose choice presses that button
//   data-slides="id"   a slider for that field
//   data-holds         a field that decides another, from when it is edited; data-follows is a piece with such a field
//   data-marks="id"    a fault in that field, which is marked with the fault's data-note
//   data-steady        a piece that is left in place if it has not changed
//   data-address       where the saved work is, for a reload to find
//   data-poll="url"    work in progress, to be asked about again
//   data-figure        a Plotly chart
//   data-view="id"     a piece that brings that view to the front
//   data-focus         what takes the focus as it arrives
//   data-save          a link that is followed as it arrives
//   data-opens, data-choose, data-dismiss, data-copy   a button that does so to the element with that id
//   data-closes, data-confirm   a button that also closes that element, or that asks first

const EXPIRED = 410;
const POLL_MILLISECONDS = 150;
const PATIENCE_MILLISECONDS = 600; // before results that await their successors are greyed
const REST_MILLISECONDS = 300; // without an edit, before the charts that are out of sight are drawn

const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// Talking to the server

let queue = Promise.resolve();
let unanswered = 0;

/** One request at a time, so that a slow answer never lands on top of a newer one. */
function send(url, makeBody = () => null, ifUnsent = "no-server") {
  const askedAt = edits;
  unanswered += 1;
  document.body.ariaBusy = true;
  queue = queue
    .then(() => fetch(url, { method: "POST", body: makeBody() }))
    .then(piecesOf, () => byId(ifUnsent).innerHTML)
    .then((html) => show(html, askedAt))
    .catch(reportError)
    .finally(() => {
      unanswered -= 1;
      document.body.ariaBusy = unanswered > 0;
    });
}

/** A server that has been restarted does not know this page, but it has the work. */
function piecesOf(response) {
  if (response.status !== EXPIRED) return response.text();
  location.reload();
  return new Promise(() => {});
}

let updateIsQueued = false;

/** However fast a slider moves, only its latest position waits in the queue. */
function update(form) {
  if (updateIsQueued) return;
  updateIsQueued = true;
  send(form.getAttribute("action"), () => {
    updateIsQueued = false;
    const shown = byId(form.dataset.live);
    setTimeout(() => shown.classList.add("outdated"), PATIENCE_MILLISECONDS); // unseen, if replaced by then
    return new FormData(byId(form.id)); // which may be a newer form by now
  });
}

function upload(files) {
  if (!files.length) return;
  dismissOldToast();
  const { url, limit } = byId("chooser").dataset;
  if (files.reduce((bytes, file) => bytes + file.size, 0) > limit) return show(byId("too-large").innerHTML);
  const fields = new FormData();
  for (const file of files) fields.append("files", file);
  send(url, () => fields, "unreadable");
}

// Showing its answers

function show(html, askedAt = edits) {
  const answer = document.createElement("template");
  answer.innerHTML = html;
  const focused = document.activeElement;
  const pieces = [...answer.content.children].filter((piece) => isWanted(piece) && !isOvertaken(piece, askedAt));
  pieces.forEach(replace);
  if (!focused.isConnected) byId(focused.id)?.focus();
  pieces.forEach(activate);
  markFaults();
}

/** Replacing a field would lose what is being typed into it, and replacing a button would lose a click on it. */
function isWanted(piece) {
  const old = byId(piece.id);
  if (!old) return false;
  if ("follows" in piece.dataset) return !old.contains(document.activeElement);
  return !("steady" in piece.dataset && old.isEqualNode(piece));
}

// What is out of date

let edits = 0;
const lastEdits = new Map(); // by the id of an answer: the last edit of a form that it is made from

const isOvertaken = (piece, askedAt) => piece.childElementCount > 0 && lastEdits.get(piece.id) > askedAt;

/** A result is greyed, and its buttons no longer work. A fault, or work in progress, just goes. */
function outdate(id) {
  lastEdits.set(id, (edits += 1));
  const panel = byId(id);
  if (!panel?.childElementCount || panel.querySelector(":scope > .out-of-date")) return;
  if (panel.querySelector(":scope > [role=alert], :scope > form > progress")) {
    panel.replaceChildren();
    return markFaults();
  }
  for (const part of panel.children) part.inert = true;
  panel.prepend(byId("out-of-date").content.cloneNode(true));
}

// Putting pieces in place

/** Open sections stay open. Charts are kept too, since redrawing one is much quicker than building it. */
function replace(piece) {
  const old = byId(piece.id);
  old.replaceWith(piece);
  for (const section of all("details[id][open]", old)) byId(section.id)?.toggleAttribute("open", true);
  for (const chart of all("[data-figure]", old)) {
    const successor = byId(chart.id);
    if (successor) {
      chart.dataset.figure = successor.dataset.figure;
      successor.replaceWith(chart);
    } else {
      sizes.unobserve(chart);
      Plotly.purge(chart);
    }
  }
  if (piece.dataset.view) openView(piece.dataset.view);
}

function activate(piece) {
  drawWhatIsSeenFirst(all("[data-figure]", piece));
  const wanted = piece.querySelector("[data-focus]");
  wanted?.focus();
  wanted?.select?.();
  keepAddress();
  piece.querySelector("[data-save]")?.click();
  const bar = piece.dataset.poll ? piece : piece.querySelector("[data-poll]");
  if (bar) setTimeout(() => bar.isConnected && send(bar.dataset.poll), POLL_MILLISECONDS);
}

/** The marks are made afresh from the faults on show, so none can outlast its fault. */
function markFaults() {
  for (const note of all(".fault-note")) note.remove();
  for (const field of all("[aria-invalid]")) field.ariaInvalid = null;
  for (const { dataset } of all("[data-marks]")) {
    const field = byId(dataset.marks);
    if (!field || field.ariaInvalid) continue;
    field.ariaInvalid = true;
    field.closest("details")?.toggleAttribute("open", true);
    const note = Object.assign(document.createElement("small"), { className: "fault-note", textContent: dataset.note });
    (field.closest("#inputs :is(.field, .change, .pair)") ?? field.closest("#inputs label"))?.append(note);
  }
}

/** A fault, or an offer to undo, is about what the user did last. */
function dismissOldToast() {
  document.querySelector("#toast:has(.fault, .passing)")?.replaceChildren();
}

function keepAddress() {
  const { address } = byId("history").dataset;
  if (address !== location.pathname + location.search) history.replaceState(history.state, "", address);
}

/** The browser's Back button returns to the view before. */
function openView(name) {
  if (byId(name).hidden) history.pushState(name, "");
  showView(name);
}

function showView(name) {
  for (const tab of all("[data-opens]")) {
    const isOpen = tab.dataset.opens === name;
    tab.ariaPressed = isOpen;
    byId(tab.dataset.opens).hidden = !isOpen;
  }
  scrollTo(0, 0);
}

// Charts

const CHART_OPTIONS = { displaylogo: false, modeBarButtons: [["resetScale2d"]], showTips: false };

const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.layout?.width !== target.clientWidth) draw(target);
});

const outOfSight = new Set();
let restTimer;

function drawWhatIsSeenFirst(charts) {
  const places = charts.map((chart) => [chart, chart.getBoundingClientRect()]);
  for (const [chart, { top, bottom }] of places) {
    if (bottom > 0 && top < innerHeight) draw(chart);
    else outOfSight.add(chart);
    sizes.observe(chart);
  }
  if (!charts.length) return;
  clearTimeout(restTimer);
  restTimer = setTimeout(() => outOfSight.forEach(draw), REST_MILLISECONDS);
}

function draw(chart) {
  outOfSight.delete(chart);
  if (!chart.clientWidth) return; // hidden: it is drawn when it is shown
  const { data, layout } = JSON.parse(chart.dataset.figure);
  Plotly.react(chart, data, { ...layout, width: chart.clientWidth, height: chart.clientHeight }, CHART_OPTIONS);
}

// What the user does

addEventListener("submit", (event) => {
  event.preventDefault();
  const { target: form, submitter } = event;
  const { confirm: question, closes } = submitter?.dataset ?? {};
  if (question && !confirm(question)) return;
  const fields = new FormData(form, submitter);
  dismissOldToast();
  if (closes) byId(closes).replaceChildren();
  send(submitter?.getAttribute("formaction") ?? form.getAttribute("action"), () => fields);
});

addEventListener("input", ({ target }) => {
  if (target.dataset.submit) return byId(target.dataset.submit).click();
  const field = target.dataset.slides ? byId(target.dataset.slides) : target;
  if (field !== target) {
    field.value = target.value;
  } else {
    const slider = document.querySelector(`[data-slides="${target.id}"]`);
    const typed = Number(target.value.replaceAll(",", ""));
    if (slider && !Number.isNaN(typed)) slider.value = typed;
  }
  if (field.dataset.holds) byId("held").value = field.dataset.holds;
  dismissOldToast();
  const { live, answeredIn } = target.form?.dataset ?? {};
  if (live) update(target.form);
  answeredIn?.split(" ").forEach(outdate);
});

addEventListener("click", async ({ target }) => {
  const { opens, copy, choose, dismiss } = target.closest("button")?.dataset ?? {};
  if (opens) openView(opens);
  if (choose) byId(choose).click();
  for (const panel of dismiss?.split(" ") ?? []) byId(panel).replaceChildren();
  if (dismiss) markFaults();
  if (copy) {
    await navigator.clipboard.writeText(byId(copy).textContent);
    target.textContent = "Copied";
  }
});

byId("chooser").addEventListener("change", ({ target }) => {
  upload([...target.files]);
  target.value = ""; // so that the same file can be chosen again once it is mended
});

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  byId("drop-cover").hidden = false;
});
byId("drop-cover").addEventListener("dragleave", () => (byId("drop-cover").hidden = true));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  byId("drop-cover").hidden = true;
  upload([...event.dataTransfer.files]);
});

// The server ends this visit as the page closes, so a page that comes back must load its work again.
addEventListener("pagehide", () => navigator.sendBeacon(document.body.dataset.leave));
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

addEventListener("popstate", ({ state }) => {
  showView(state ?? "scenario-view");
  keepAddress();
});

history.replaceState(null, "");
activate(document.body);
markFaults();
