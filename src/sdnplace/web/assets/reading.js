// Bringing a network: the files, what each is for, and how its columns were read.

const ROLES = [["source", "the network"], ["nodes", "routers"], ["profile", "a profile"], ["previous", "a previous plan"], ["", "not used"]];
const EXAMPLES = ["topozoo/Abilene", "topozoo/Geant2012", "sndlib/germany50"];
const isProject = (name) => /\.toml$/i.test(name);
const named = (path, name) => `${path}?name=${encodeURIComponent(name)}`;

function sayOfFiles(error) {
  byId("bring-problem").hidden = !error;
  byId("bring-problem").textContent = error?.message ?? "";
}

// Returns the names of those that the server took.
async function upload(files) {
  const names = [];
  sayOfFiles(null);
  for (const file of files) {
    const tooLarge = { message: `${file.name} is larger than the limit of ${desk.mostBytes / 2 ** 20} MB.` };
    const { error } = file.size > desk.mostBytes ? { error: tooLarge } : await call("PUT", named("/files", file.name), file);
    if (error) sayOfFiles(error);
    else names.push(file.name);
  }
  desk.files = [...new Set([...desk.files, ...names])];
  return names;
}

async function addFiles(files) {
  const names = await upload(files);
  const inUse = ROLES.flatMap(([role]) => itemsOf(desk.options[role]));
  const fresh = names.filter((name) => !inUse.includes(name));
  if (names.some(isProject)) {
    const { error, options, scenarios } = await call("POST", named("/project", names.find(isProject)));
    if (error) return sayOfFiles(error);
    desk.scenarios = Object.assign(Object.create(null), scenarios);
    return start(options);
  }
  if (!fresh.length) return names.length && start(desk.options);
  const known = Object.fromEntries(["source", "nodes"].map((role) => [role, desk.options[role] ?? false]));
  const { result, error } = (await ask("sort", { options: inUse.every((name) => desk.files.includes(name) || form.networks.includes(name)) ? known : {}, files: fresh })) ?? {};
  if (result) start({ ...(result.isNew ? {} : desk.options), ...result.options });
  else sayOfFiles(error);
}

function listFiles() {
  const rows = desk.files.filter((name) => !isProject(name)).map((name) => {
    const role = html("select", { "aria-label": `What ${name} is`, change: () => change(withRole(name, role.value)) }, optionsOf(ROLES));
    role.value = ROLES.find(([each]) => itemsOf(desk.options[each]).includes(name))?.[0] ?? "";
    return html("li", { class: "row" }, html("span", { title: name }, name), role,
      html("button", { "aria-label": `Remove ${name}`, click: () => removeFile(name) }, "×"));
  });
  keepingFocus(byId("file-list"), rows);
  byId("builtin").value = form.networks.includes(desk.options.source) ? desk.options.source : "";
}

function withRole(name, role) {
  const changes = { nodes: itemsOf(desk.options.nodes).filter((each) => each !== name) };
  for (const [each] of ROLES) if (desk.options[each] === name) changes[each] = false;
  return role ? { ...changes, [role]: role === "nodes" ? [...changes.nodes, name] : name } : changes;
}

async function removeFile(name) {
  await call("DELETE", named("/files", name));
  desk.files = desk.files.filter((each) => each !== name);
  change(withRole(name, ""));
}

function showTables({ tables = [], notes = [] }) {
  byId("reading").hidden = !tables.length && !notes.length && land !== null;
  replace(byId("reading-notes"), notes.map((note) => html("li", {}, noticeOf(note))));
  keepingFocus(byId("tables"), tables.flatMap(({ origin, columns, rows, cells, isUsed }) => [
    html("h3", {}, origin, isUsed ? "" : " (not used)"),
    html("div", { class: "scrolls" }, html("table", {},
      html("thead", {}, html("tr", {}, columns.map((column, place) =>
        html("th", { scope: "col" }, column.title, cells ? (place ? "" : columnChoice({ ...cells, title: "cells" })) : columnChoice(column))))),
      html("tbody", {}, rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell))))))),
  ]));
}

function columnChoice({ title, number, key, isAssumed }) {
  const header = title || String(number);
  const meaningOf = (text) => text.split(/[_=]/)[0];
  const given = itemsOf(desk.options.columns).find((text) => text.endsWith(`=${header}`));
  const shown = key || given?.split("=")[0] || "";
  const known = { ...form.columns.link, ...form.columns.node };
  const set = () => {
    const meaning = meaningOf(select.value || shown);
    const others = itemsOf(desk.options.columns).filter((text) => text !== given && meaningOf(text) !== meaning);
    change({ columns: [...others, select.value ? `${select.value}=${header}` : `${meaning}=none`] });
  };
  const select = html("select", { "aria-label": `Read ${header} as`, class: shown ? "" : "unused", change: set },
    optionsOf([["", land === null ? "as guessed" : "not used"], ...(shown && !(shown in known) ? [[shown, shown.replaceAll("_", " ")]] : [])]),
    [["link", "Of a link"], ["node", "Of a router or site"]].map(([table, label]) => html("optgroup", { label },
      optionsOf(Object.entries(form.columns[table]).map(([value, words]) => [value, words + (isAssumed && value === shown ? ", assumed" : "")])))));
  select.value = shown;
  return select;
}

function wireReading() {
  replace(byId("networks"), form.networks.map((value) => html("option", { value })));
  replace(byId("examples"), EXAMPLES.map((source) => html("button", { click: () => start({ source }) }, source.split("/")[1])));
  byId("builtin").addEventListener("change", ({ target }) => target.value.trim() && start({ source: target.value.trim() }));
  byId("choose").addEventListener("click", () => byId("files").click());
  byId("files").addEventListener("change", ({ target }) => addFiles([...target.files]).then(() => (target.value = "")));
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("is-dragging", type === "dragover");
      if (type === "drop") addFiles([...event.dataTransfer.files]);
    });
  }
}
