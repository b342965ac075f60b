"use strict";
// Keyboard shortcuts. An element takes one by naming its key in `data-key`.
// This loads before the page's content, so a key that is pressed as soon as the page shows is not lost.

function step(by) {
  const links = [...document.querySelectorAll("[data-item]")];
  const row = document.activeElement.closest("tr");
  const at = links.findIndex((link) => link === document.activeElement || (row && row.contains(link)));
  links[Math.min(Math.max(at + by, 0), links.length - 1)]?.focus();
}

function use(element) {
  if (element.matches("details")) {
    element.open = true;
    element.querySelector("input:not([type=hidden]), select, textarea")?.focus();
  } else if (element.matches("input:not([type=checkbox]), select, textarea")) {
    element.focus();
  } else {
    element.click();
  }
}

function showTicks(table) {
  const boxes = [...table.querySelectorAll("tbody td:first-child [type=checkbox]")];
  const count = boxes.filter((box) => box.checked).length;
  const all = table.querySelector("[data-all]");
  all.checked = count === boxes.length;
  all.indeterminate = count > 0 && !all.checked;
  const said = table.closest("form")?.querySelector("[data-ticks]");
  if (said) said.textContent = count ? `${count} ticked` : "";
}

document.addEventListener("DOMContentLoaded", () => {
  for (const all of document.querySelectorAll("[data-all]")) showTicks(all.closest("table"));
});

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=checkbox], [type=radio]), select, textarea");
  if (typing && event.key === "Escape") event.target.blur();
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  if (localStorage.getItem("shortcuts") === "off" || document.querySelector("dialog[open]")) return;
  const owner = [...document.querySelectorAll("[data-key]")].find((element) => element.dataset.key === event.key);
  if (owner) use(owner);
  else if (event.key === "j" || event.key === "k") step(event.key === "j" ? 1 : -1);
  else if (event.key === "x") document.activeElement.closest("tr")?.querySelector("[type=checkbox]")?.click();
  else return;
  event.preventDefault();
});

document.addEventListener("click", (event) => {
  const form = event.target.closest("[data-needs-ticks]")?.form;
  if (form && !form.querySelector("tbody :checked")) {
    event.preventDefault();
    form.querySelector("[data-ticks]").textContent = "Tick something first. Press x on an item, or X for all.";
  }
  if (event.target.closest("[data-print]")) window.print();
  if (event.target.closest("[data-help]")) {
    document.getElementById("shortcuts-on").checked = localStorage.getItem("shortcuts") !== "off";
    document.getElementById("help").showModal();
    document.querySelector("#help button").focus();
  }
});

document.addEventListener("change", (event) => {
  const changed = event.target;
  if (changed.id === "shortcuts-on") localStorage.setItem("shortcuts", changed.checked ? "on" : "off");
  const table = changed.closest("table:has([data-all])");
  if (changed.matches("[data-all]")) {
    for (const box of table.querySelectorAll("tbody td:first-child [type=checkbox]")) box.checked = changed.checked;
  }
  if (table) showTicks(table);
});

// A page has one table of rows but several decisions, each a form of its own. The ticks go with whichever is sent.
document.addEventListener("formdata", (event) => {
  if (!event.target.matches("[data-with-rows]")) return;
  for (const box of document.querySelectorAll("[data-row]")) {
    event.formData.append("shown", box.value);
    if (box.checked) event.formData.append("row", box.value);
  }
});
