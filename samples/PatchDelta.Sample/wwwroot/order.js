// Edits a purchase order. Text goes into the page only through textContent and value, so it is never read as HTML.
const id = new URLSearchParams(location.search).get("id") ?? "1";
const address = `purchase-orders/${encodeURIComponent(id)}`;

const form = document.querySelector("form");
const fields = form.querySelector("fieldset");
const lines = form.querySelector("tbody");
const supplier = form.querySelector("#supplier");
const status = form.querySelector("#status");
const stale = form.querySelector("#stale");

// The order as the server last sent it, its ETag, and the stored line that each row of the table shows.
let stored;
let etag;
const storedLines = new WeakMap();

// The page's own wording of each rule. For another rule, or one whose limits are not known, it shows the server's.
const wordings = {
  required: () => "Fill this in.",
  maxLength: ({ max }) => max !== undefined && `Use at most ${max} characters.`,
  range: ({ min, max }) => min !== undefined && max !== undefined && `Enter ${min} to ${max}.`,
  reference: () => "There is no such product.",
};

async function load() {
  const response = await fetch(address, { cache: "no-store" });
  if (response.ok) {
    await showOrder(response);
  } else {
    status.textContent = "The order could not be loaded.";
  }
}

async function save() {
  clearMessages();
  const patch = changes();
  if (Object.keys(patch).length === 0) {
    status.textContent = "Nothing has changed.";
    return;
  }

  const response = await fetch(address, {
    method: "PATCH",
    headers: { "Content-Type": "application/merge-patch+json", "If-Match": etag },
    body: JSON.stringify(patch),
  });
  if (response.ok) {
    await showOrder(response);
    status.textContent = "Saved.";
  } else if (response.status === 412) {
    stale.hidden = false;
  } else {
    showProblem(await response.json());
  }
}

// A line that is left out of the list is deleted, so an unchanged line is sent as its id alone.
function changes() {
  const patch = changedValues([supplier], stored);
  const sent = [...lines.rows].map((row) => {
    const line = storedLines.get(row);
    return { ...(line && { id: line.id }), ...changedValues(row.querySelectorAll("input"), line) };
  });
  const untouched = stored.lines.map((line) => ({ id: line.id }));
  return JSON.stringify(sent) === JSON.stringify(untouched) ? patch : { ...patch, lines: sent };
}

function changedValues(inputs, before) {
  const values = [...inputs].map((input) => [input.name, valueOf(input)]);
  return Object.fromEntries(values.filter(([name, value]) => value !== before?.[name]));
}

function valueOf(input) {
  if (input.type !== "number") {
    return input.value;
  }

  return input.value === "" ? null : input.valueAsNumber;
}

async function showOrder(response) {
  stored = await response.json();
  etag = response.headers.get("ETag");
  clearMessages();
  form.querySelector("#number").textContent = stored.id;
  supplier.value = stored.supplier;
  lines.replaceChildren(...stored.lines.map(createRow));
}

function createRow(line) {
  const row = document.querySelector("#line").content.firstElementChild.cloneNode(true);
  storedLines.set(row, line);
  for (const input of row.querySelectorAll("input")) {
    input.value = line?.[input.name] ?? "";
  }

  row.querySelector("[name=productId]").addEventListener("input", () => showProductName(row));
  row.querySelector(".remove").addEventListener("click", () => row.remove());
  showProductName(row);
  return row;
}

async function showProductName(row) {
  const input = row.querySelector("[name=productId]");
  const asked = input.value;
  const response = asked && (await fetch(`products/${encodeURIComponent(asked)}`).catch(() => null));
  const name = response?.ok ? (await response.json()).name : "";
  if (input.value === asked) {
    row.querySelector(".product").textContent = name;
  }
}

function showProblem(problem) {
  const unplaced = problem.violations ? [] : [problem.detail ?? problem.title];
  for (const [index, violation] of (problem.violations ?? []).entries()) {
    const message = wordings[violation.rule]?.(violation.params) || violation.detail;
    const input = inputAt(violation.pointer);
    if (input) {
      const error = input.nextElementSibling;
      error.id = `error-${index}`;
      error.textContent = `${error.textContent} ${message}`.trim();
      input.setAttribute("aria-invalid", "true");
      input.setAttribute("aria-describedby", error.id);
    } else {
      unplaced.push(message);
    }
  }

  status.textContent = ["Not saved.", ...unplaced].join(" ");
}

// A pointer such as /lines/2/quantity counts the lines as they were sent, which is the order of the table's rows.
function inputAt(pointer) {
  const [, member, index, name] = pointer.split("/");
  if (member !== "lines") {
    return member === supplier.name ? supplier : undefined;
  }

  return [...(lines.rows[index]?.querySelectorAll("input") ?? [])].find((input) => input.name === name);
}

function clearMessages() {
  stale.hidden = true;
  status.textContent = "";
  for (const input of form.querySelectorAll("[aria-invalid]")) {
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-describedby");
    input.nextElementSibling.removeAttribute("id");
    input.nextElementSibling.textContent = "";
  }
}

// The form is locked during a request, so that its rows still match what was sent when the answer comes.
async function whileLocked(request) {
  const focused = document.activeElement;
  fields.disabled = true;
  try {
    await request();
  } catch {
    status.textContent = "The server did not answer as expected. Try again.";
  }

  fields.disabled = !stored;
  (form.querySelector("[aria-invalid]") ?? focused).focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  whileLocked(save);
});
form.querySelector("#reload").addEventListener("click", () => whileLocked(load));
form.querySelector("#add").addEventListener("click", () => lines.appendChild(createRow()).querySelector("input").focus());
whileLocked(load);
