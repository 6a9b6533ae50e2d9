// What this page takes from the saved report.

export { studyChart } from "../../report/page/assets/charts.js";
export { AT_FIRST } from "../../report/page/assets/scene.js";
export { listenForStage, stage } from "../../report/page/assets/stage.js";
export { remembered, Store, valueIn } from "../../report/page/assets/store.js";
export { figureTiles, noticeList, summary } from "../../report/page/assets/summary.js";
export { h } from "../../report/page/assets/vendor/preact.js";
export { counted, inNameOrder } from "../../report/page/assets/words.js";
