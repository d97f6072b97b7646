// The server renders everything. This adds what it cannot: watching a job, and checking a form as it is filled in.

const POLL_MS = 700;
const TYPING_MS = 500;

function watch(section) {
  const message = section.querySelector("[role=status]");
  async function poll() {
    try {
      const response = await fetch(section.dataset.watch);
      if (response.redirected) return location.reload(); // The key was revoked.
      const state = await response.json();
      if (state.finished) return location.reload();
      if (state.progress) section.querySelector("progress").value = state.progress;
      if (state.message && state.message !== message.textContent) message.textContent = state.message;
    } catch {
      message.textContent = "Perdure does not answer. Trying again.";
    }
    setTimeout(poll, document.hidden ? 10 * POLL_MS : POLL_MS);
  }
  setTimeout(poll, POLL_MS);
}

function refuse(region, text) {
  const box = Object.assign(document.createElement("p"), { className: "refusal", textContent: text });
  box.setAttribute("role", "alert");
  region.replaceChildren(box);
}

// Gives a function that posts the form, and puts the answer's part named by data-live in the place of this page's.
function liveForm(form) {
  const region = document.getElementById(form.dataset.live);
  let latest = 0;
  return async (action) => {
    const turn = ++latest;
    const body = new FormData(form);
    body.set("action", action);
    region.setAttribute("aria-busy", "true");
    try {
      const response = await fetch(form.getAttribute("action"), { method: "POST", body });
      const text = await response.text();
      if (response.redirected && action !== "check") return location.assign(response.url);
      if (turn !== latest) return;
      const answer = new DOMParser().parseFromString(text, "text/html");
      const fresh = answer.getElementById(region.id);
      const reason = response.redirected ? "You were signed out. Sign in again in another tab." : answer.querySelector(".lede")?.textContent;
      const focused = document.activeElement.id;
      const opened = [...region.querySelectorAll("details[open] > summary")].map((summary) => summary.textContent);
      fresh?.querySelectorAll("summary").forEach((summary) => (summary.parentElement.open ||= opened.includes(summary.textContent)));
      if (fresh) region.replaceChildren(...fresh.childNodes);
      else refuse(region, reason ?? `Perdure refused this (error ${response.status}).`);
      if (focused) document.getElementById(focused)?.focus();
    } catch {
      if (turn === latest) refuse(region, "This could not be sent. Is Perdure running? If a file has changed, choose it again.");
    }
    region.removeAttribute("aria-busy");
  };
}

function caseEditor(form) {
  const [area, gutter, send] = [form.querySelector("textarea"), form.querySelector(".gutter"), liveForm(form)];
  let timer;
  let unsaved = false;

  function numberLines() {
    const faulty = new Set([...form.querySelectorAll("[data-line]")].map((link) => Number(link.dataset.line)));
    const lines = document.createDocumentFragment();
    area.value.split("\n").forEach((_, index) => {
      const className = faulty.has(index + 1) ? "faulty" : "";
      lines.append(Object.assign(document.createElement("div"), { textContent: index + 1, className }));
    });
    gutter.replaceChildren(lines);
    gutter.scrollTop = area.scrollTop;
  }

  function selectLine(number) {
    const lines = area.value.split("\n");
    const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
    area.focus();
    area.setSelectionRange(start, start + (lines[number - 1] ?? "").length);
    area.scrollTop = (area.scrollHeight * (number - 4)) / lines.length;
  }

  const check = () => send("check").then(numberLines);
  area.addEventListener("scroll", () => (gutter.scrollTop = area.scrollTop));
  area.addEventListener("input", () => {
    unsaved = true;
    numberLines();
    clearTimeout(timer);
    timer = setTimeout(check, TYPING_MS);
  });
  form.addEventListener("click", (event) => {
    if (!event.target.dataset.line) return;
    event.preventDefault();
    selectLine(Number(event.target.dataset.line));
  });
  form.addEventListener("submit", (event) => {
    clearTimeout(timer);
    if (event.submitter?.value !== "check") return void (unsaved = false);
    event.preventDefault();
    check();
  });
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  numberLines();
}

function upload(form) {
  const [input, region, send] = [form.elements.file, document.getElementById(form.dataset.live), liveForm(form)];
  const largest = Number(form.dataset.upload);

  function preview() {
    if (!input.files.length) region.replaceChildren();
    else if ([...input.files].reduce((sum, file) => sum + file.size, 0) > largest) refuse(region, `This is larger than the limit of ${largest / 1e6} MB.`);
    else send("check");
  }

  form.addEventListener("change", (event) => {
    if (event.target === input) region.replaceChildren(); // What was chosen for another file does not hold for this one.
    if (event.target.name !== "save_as") preview();
  });
  // Choosing the same file again, after mending it, counts as a cancellation.
  input.addEventListener("cancel", preview);
  // Enter in a field means "read it this way", never "store it".
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input[type=text], select")) return;
    event.preventDefault();
    if (event.target.name === "save_as") send("save");
    else preview();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!region.hasAttribute("aria-busy")) send(event.submitter?.value ?? "add");
  });
  for (const type of ["dragenter", "dragleave", "drop"]) {
    input.addEventListener(type, () => input.parentElement.classList.toggle("over", type === "dragenter"));
  }
  if (input.files.length) preview(); // Chosen before this script had loaded.
}

function fillFromFile(input) {
  input.addEventListener("change", async () => {
    if (input.files.length) document.getElementById(input.dataset.fills).value = await input.files[0].text();
  });
}

function showWhenEdited(note) {
  document.getElementById(note.dataset.whenEdited).addEventListener("input", () => (note.hidden = false));
}

// A double click must not make two assets.
addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post" || "repeatable" in form.dataset) return;
  if (form.hasAttribute("aria-busy")) event.preventDefault();
  form.setAttribute("aria-busy", "true");
});
addEventListener("pageshow", () => document.querySelectorAll("form[aria-busy]").forEach((form) => form.removeAttribute("aria-busy")));

const features = {
  "[data-watch]": watch,
  "[data-editor]": caseEditor,
  "[data-upload]": upload,
  "[data-fills]": fillFromFile,
  "[data-when-edited]": showWhenEdited,
};
for (const [selector, feature] of Object.entries(features)) document.querySelectorAll(selector).forEach(feature);
document.querySelector("form .refusal, [data-answers]")?.focus();
