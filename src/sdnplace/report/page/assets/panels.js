// The list of controllers, the card for one router, and the table of routers.

const FIRST_ROWS = 200;
const FATES = {
  "cut off": "Cut off: it can reach no controller.",
  lost: "Lost: no path is left to the main part of the network.",
  failed: "It has failed, and sends nothing.",
};
const inNameOrder = new Intl.Collator("en", { numeric: true }).compare;

function listControllers(element, network, scene, onSelect) {
  const isUnnamed = (site) => /^\d+$/.test(network.labels[site]);
  const sites = [...scene.controllers.keys()].sort((a, b) =>
    isUnnamed(a) - isUnnamed(b) || inNameOrder(network.labels[a], network.labels[b]));
  const scrolled = element.scrollTop;
  replace(element, sites.map((site) => {
    const { routers, load, share: loadShare } = scene.controllers.get(site);
    const sessions = scene.sessions?.held[site];
    const share = scene.sessions?.areAll ? sessions / scene.sessions.most : loadShare;
    const [colour, shape] = [network.colours[scene.looks[site][0]], SHAPES[scene.looks[site][1]]];
    const isDown = scene.down.has(site);
    const age = scene.changes?.opened.includes(site) ? "new" : "kept";
    const busy = scene.sessions?.areAll ? "" : share || !load ? percent(share) : `${load.toLocaleString("en")}/s`;
    const used = [busy, scene.sessions ? counted(sessions, "session") : "", scene.prices ? `cost ${scene.prices[site]}` : ""].filter(Boolean).join(", ");
    return html("li", {}, html("button",
      { "data-site": site, "aria-pressed": site === scene.selected, class: isDown ? "down" : loadShare >= 1 ? "late" : "", click: () => onSelect(site) },
      svg("svg", { viewBox: "-1.5 -1.5 3 3", width: 18, height: 18, "aria-hidden": true },
        svg("path", { d: shape, fill: colour, stroke: "var(--ink)", "stroke-width": 0.15 })),
      html("span", { class: "name", title: network.labels[site] }, network.labels[site],
        scene.changes ? html("span", { class: `tag ${age}` }, age) : "",
        scene.cluster?.voters.includes(site) ? html("span", { class: "tag" }, site === scene.leader ? "leader" : "voter") : ""),
      html("span", { class: "small" }, isDown ? "failed" : `${counted(routers, "router")}, ${used}`),
      bar([isDown ? 0 : share, colour])));
  }));
  element.scrollTop = scrolled;
}

function describeRouter(element, network, plan, node, router) {
  const name = (other) => network.labels[other];
  if (router.site === null) return replace(element, [html("strong", {}, name(node)), html("p", { class: "late" }, FATES[router.fate])]);
  const full = Math.max(plan.boundMs ?? 0, router.responseMs ?? router.travelMs) || 1;
  const stops = router.route.map(name);
  if (stops.length > 8) stops.splice(3, stops.length - 6, "…");
  return replace(element, [
    html("strong", {}, name(node)),
    html("p", { class: router.isLate ? "late" : "" }, `Response ${inMs(router.responseMs, plan.boundMs)}${router.isLate && plan.boundMs ? ", above the bound" : ""}`),
    bar([router.travelMs / full, "#0072b2"], [(router.queueMs ?? full) / full, "#e69f00"], [router.commitMs / full, "#6a3d9a"]),
    html("p", {}, `Travel ${inMs(router.travelMs)} + queueing ${inMs(router.queueMs)}${plan.cluster ? ` + commit ${inMs(router.commitMs)}` : ""}`),
    html("p", { class: "small" }, stops.length > 1 ? `Path: ${stops.join(" → ")}` : "Its controller is on site."),
    plan.backups ? html("p", { class: "small" }, `Backup: ${plan.backups[node].map(name).join(", then ") || "none is needed"}`) : "",
  ]);
}

class RouterTable {
  constructor({ onPoint, onPick }) {
    Object.assign(this, { onPoint, onPick, sortBy: "Response", descending: true, showsAll: false });
    byId("search").addEventListener("input", () => this.draw());
    byId("more").addEventListener("click", () => this.showAll());
    addEventListener("beforeprint", () => this.showAll());
  }

  show(plan, scene) {
    const name = (node) => this.network.labels[node] ?? "";
    const time = (title, key) => ({ title, isNumber: true, value: (row) => row[key] ?? Number.MAX_VALUE, text: (row) => (row.site === null ? "" : inMs(row[key], plan.boundMs)) });
    const named = (title, nodeOf) => ({ title, value: (row) => name(nodeOf(row)), text: (row) => name(nodeOf(row)) });
    const change = ({ node }) =>
      node in plan.changes.moved ? `moved from ${plan.changes.moved[node]}` : plan.changes.joined.includes(node) ? "new" : "kept";
    const controller = (row) => row.fate ?? name(row.site);
    const longestList = Object.values(plan.backups ?? {}).reduce((longest, own) => (own.length > longest.length ? own : longest), []);
    this.columns = [
      named("Router", (row) => row.node),
      { title: "Controller", value: controller, text: controller },
      ...longestList.map((_, depth) => named(depth ? `Backup ${depth + 1}` : "Backup", (row) => plan.backups[row.node][depth])),
      ...(plan.changes ? [{ title: "Change", value: change, text: change }] : []),
      time("Travel", "travelMs"),
      time("Queueing", "queueMs"),
      ...(plan.cluster ? [time("Commit", "commitMs")] : []),
      time("Response", "responseMs"),
    ];
    this.scene = scene;
    this.draw();
  }

  showAll() {
    this.showsAll = true;
    this.draw();
  }

  sort(title) {
    this.descending = title === this.sortBy && !this.descending;
    this.sortBy = title;
    this.draw();
    byId("routers").querySelector("[aria-sort] button").focus();
  }

  rows() {
    const { routers, selected, focus } = this.scene;
    const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    const wanted = plain(byId("search").value.trim());
    const column = this.columns.find(({ title }) => title === this.sortBy);
    const order = column.isNumber ? (a, b) => a - b : inNameOrder;
    return [...routers.values()]
      .filter((row) => (this.scene.failure ? focus.has(row.node) || row.site === null : selected === null || row.site === selected))
      .filter((row) => !wanted || this.columns.some(({ isNumber, text }) => !isNumber && plain(text(row)).includes(wanted)))
      .sort((a, b) => order(column.value(a), column.value(b)) * (this.descending ? -1 : 1));
  }

  draw() {
    if (!this.scene) return;
    const { tHead, tBodies: [body] } = byId("routers");
    const rows = this.rows();
    const shown = this.showsAll ? rows : rows.slice(0, FIRST_ROWS);
    const kind = (column) => ({ class: column.isNumber ? "number" : "" });
    replace(tHead, [html("tr", {}, this.columns.map((column) => html("th",
      { ...kind(column), scope: "col", ...(column.title === this.sortBy ? { "aria-sort": this.descending ? "descending" : "ascending" } : {}) },
      html("button", { click: () => this.sort(column.title) }, column.title))))]);
    replace(body, shown.map((row) => html("tr",
      { class: row.isLate ? "late" : "", mouseenter: () => this.onPoint(row.node), focusin: () => this.onPoint(row.node) },
      this.columns.map((column, place) => html("td", kind(column),
        place ? column.text(row) : html("button", { click: () => this.onPick(row.node) }, column.text(row)))))));
    byId("shown").textContent = `${shown.length.toLocaleString("en")} of ${counted(this.scene.routers.size, "router")}`;
    byId("more").hidden = shown.length === rows.length;
  }
}
