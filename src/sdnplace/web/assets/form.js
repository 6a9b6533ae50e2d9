// The form. Every field comes from the declaration of options, and holds its value as it would be typed.

const READING_GROUP = "Reading the network";
const SLIDER_STEPS = 1000;
const fields = []; // each shows its option's value

const itemsOf = (value) => [value || []].flat();
const wordsOf = (value) => itemsOf(value).flatMap((text) => text.split(",")).map((word) => word.trim());
const titleOf = (name) => form.options[name].words.replace(/^./, (letter) => letter.toUpperCase());
const optionsOf = (pairs) => pairs.map(([value, label]) => html("option", { value }, label));

function buildForm() {
  replace(byId("plain"), [
    boundField(),
    choiceField("survive", "Which failures must it survive?", Object.entries(form.failures)),
    choiceField("cluster", "Is it a cluster that votes?", [["", "no"], ...["3", "5", "7"].map((size) => [size, `of ${size}`])]),
    choiceField("minimize", "What should be least?", [["", "the count"], ["cost", "the cost"]]),
  ]);
  const fieldsOf = (names) => names.filter((name) => name !== "bound_ms" && name !== "survive").map(generalField);
  replace(byId("groups"), Object.entries(form.groups).filter(([title]) => title !== READING_GROUP)
    .map(([title, names]) => html("details", {}, html("summary", {}, title), fieldsOf(names))));
  replace(byId("reading-options"), fieldsOf(form.groups[READING_GROUP]));
}

const showForm = () => fields.forEach((show) => show());

function generalField(name) {
  const { help, choices, isList, isNames, isFile, isSwitch, default: usual } = form.options[name];
  const id = `option-${name}`;
  let input, read = () => input.value.trim(), show = (value) => (input.value = value ?? "");
  if (isSwitch) {
    input = html("input", { id, type: "checkbox" });
    [read, show] = [() => input.checked, (value) => (input.checked = Boolean(value))];
  } else if (isList && !isNames) {
    input = html("textarea", { id, rows: 2, placeholder: "one to a line" });
    [read, show] = [() => input.value.split("\n").map((line) => line.trim()).filter(Boolean), (value) => (input.value = itemsOf(value).join("\n"))];
  } else if (isFile || choices.length) {
    input = html("select", { id });
    show = (value) => (replace(input, optionsOf([["", usual || "none"], ...(isFile ? desk.files : choices.filter((each) => each !== usual)).map((each) => [each, each])])).value = value === usual ? "" : value ?? "");
  } else {
    input = html("input", { id, placeholder: usual, autocomplete: "off" });
    if (isNames) [read, show] = [() => itemsOf(input.value.trim()), (value) => (input.value = itemsOf(value).join(", "))];
  }
  input.addEventListener("change", () => change({ [name]: read() }));
  fields.push(() => input === document.activeElement || show(desk.options[name]));
  return html("label", { class: "field" }, html("span", { class: "name" }, titleOf(name)), input, html("span", { class: "small" }, help));
}

function choiceField(name, question, choices) {
  const { isList } = form.options[name];
  const read = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const boxes = choices.map(([value]) =>
    html("input", { type: isList ? "checkbox" : "radio", name, value, change: () => change({ [name]: isList ? read() : read()[0] }) }));
  fields.push(() => {
    const given = wordsOf(desk.options[name]).flatMap((word) => form.shorthands[word] ?? word);
    for (const box of boxes) box.checked = given.includes(box.value) || (!box.value && !given.length);
  });
  return html("fieldset", { class: "field choices" }, html("legend", {}, question), boxes.map((box, place) => html("label", {}, box, ` ${choices[place][1]}`)));
}

function boundField() {
  const text = html("input", { id: "option-bound_ms", "aria-label": "The bound", autocomplete: "off", change: () => change({ bound_ms: text.value.trim() }) });
  const slider = html("input", { id: "slider", type: "range", "aria-label": "The bound in ms", input: () => change({ bound_ms: `${slider.value}ms` }) });
  fields.push(() => {
    if (text !== document.activeElement) text.value = desk.options.bound_ms ?? "";
    const [lowMs, highMs] = rangeMs;
    const step = Number((10 ** Math.ceil(Math.log10((highMs - lowMs) / SLIDER_STEPS))).toPrecision(1));
    Object.assign(slider, { min: Number((Math.ceil(lowMs / step) * step).toPrecision(6)), max: Math.max(highMs, boundMs() || 0), step });
    slider.value = boundMs() || highMs;
  });
  return html("div", { class: "field" }, html("span", { class: "name" }, "How fast must every router be answered?"),
    html("div", { class: "row" }, slider, text),
    svg("svg", { id: "stairs", role: "img", "aria-label": "What each bound takes" }));
}

// As typed if that is in ms; otherwise as the solver read it.
function boundMs() {
  const typed = /^([\d.]+)\s*(ms)?$/.exec(desk.options.bound_ms ?? "");
  return typed ? Number(typed[1]) : plan?.boundMs;
}
