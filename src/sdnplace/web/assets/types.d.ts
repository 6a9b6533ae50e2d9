type Typed = string | boolean | string[];
type Tab = "plan" | "data" | "compare";

/** The parts of the view that have changed since a revision. */
interface News {
  run: string;
  revision: number;
  parts: Partial<View>;
}

/** The server's view of the workspace, and what is this tab's own. */
interface PageState {
  view: View;
  revision: number;
  /** It stays while the files are read again, so that the control that was used stays too. */
  lastReading: ReadingView | null;
  isGone: boolean;
  /** How many edits are on their way. */
  sending: number;
  /** Values that are being typed or sent, and why any was refused. */
  drafts: Record<string, Typed>;
  slips: Record<string, string>;
  /** What came of this tab's last action, if that went wrong. */
  complaint: string;
  /** Null leaves it to the page, which shows the data while they are in doubt. */
  tab: Tab | null;
  /** A narrow screen shows the question in place of the tabs' panels. */
  isAsking: boolean;
  isDragging: boolean;
  looking: Looking;
  /** The id of the site to steer. */
  steered: string;
  why: { plan: string; site: string; text: string } | null;
  scenarioName: string;
  builtin: string;
  /** The id of left-over work that the user has asked once to discard. */
  discarding: string;
  sides: [string | null, string];
  /** `key` says for which plans it is. */
  comparison: { key: string; view: ComparisonView | null; problem: string } | null;
  downloading: string[];
  downloadNotes: string;
}
