// What the server sends. draft/view.py, session.py and trial/ make it.

type Point = number[];
type Path = (string | number)[];
type Span = [number, number];

/** One of the three forms. An entry with a problem may have none. */
interface Shape {
  box?: Point[];
  center?: Point;
  radius?: number;
  polygon?: Point[];
  holes?: Point[][];
}

interface Region extends Shape {
  name: string;
  inside?: string;
  forbidden: boolean;
}

interface Robot {
  name: string;
  colour: string;
  start?: Point;
  radius?: number;
  heading?: number;
  drive?: string;
  max_speed?: number;
  max_turn_rate?: number;
  max_acceleration?: number;
  max_turn_acceleration?: number;
}

interface Grid {
  id: string;
  rows: number;
  columns: number;
  resolution: number;
  origin: number[];
}

interface Problem {
  words: string;
  path: Path;
  line: number | null;
  in_file: Span | null;
  in_formula: Span | null;
}

interface Part {
  start: number;
  end: number;
  sound: boolean;
  fault: Span | null;
  count: number;
  clauses: { label: string; words: string }[];
}

interface View {
  id: string;
  text: string;
  file: { name: string; path: string; note: string; saved: boolean; news: string };
  /** What else a change has done. */
  notice?: string;
  can_undo: boolean;
  can_redo: boolean;
  readable: boolean;
  ready: boolean;
  dimension: number;
  missing: string[];
  problems: Problem[];
  warnings: string[];
  workspace: { map?: string; keepout?: string; bounds?: Point[] };
  grids: { map?: Grid; keepout?: Grid };
  extent: Point[] | null;
  obstacles: Shape[];
  regions: Region[];
  robots: Robot[];
  groups: { name: string; robots?: string[] }[];
  actions: { name: string; at?: string; duration?: number; heading?: number; confirm?: boolean }[];
  jobs: { name: string; steps?: string[]; by?: string; after?: string[]; priority?: number }[];
  signals: { name: string; first?: boolean; each?: string }[];
  definitions: { name: string; text: string }[];
  planner: { objective?: string; margin?: number; time_limit?: number };
  execution: { pace?: string };
  task: string;
  parts: Part[];
  choices: Record<string, [string, string][]>;
}

interface Pattern {
  title: string;
  about: string;
  words: string[];
  blanks: { name: string; kind: string; many: boolean }[];
}

interface Constants {
  patterns: Pattern[];
  colours: Record<"ink" | "muted" | "wall" | "goal" | "forbidden" | "warning" | "trouble", string>;
  defaults: Record<string, number>;
}

interface Failure {
  words: string;
  parts: string[];
  regions: string[];
}

interface Plan {
  cost: { prefix: number; cycle: number; total: number };
  seconds: { prefix: number; cycle: number } | null;
  weight: number;
  stays: boolean;
  margin: number;
  prefix: Point[][];
  cycle: Point[][];
}

/** A time, and a signal with its value or else a robot that stops. */
type RunEvent = [number, string, boolean | null];
/** A robot's state, whom it waits for, laps, job and action. */
type Activity = [string, string | null, number, string | null, string | null];

type Progress = { phase: string; elapsed: number; compiled: number; cost?: number; plan?: Plan };
type RunHead = {
  robots: string[];
  frame: number;
  pace: string;
  duration: number | null;
  events: RunEvent[];
};
type Frames = { poses: number[]; changes: [number, string, string, unknown][] };
type Ending = { state: string; faults: string[]; cut: boolean };

type TrialMessage =
  | ({ kind: "progress" } & Progress)
  | { kind: "plan"; plan: Plan; notes: string[] }
  | ({ kind: "run" } & RunHead)
  | ({ kind: "frames" } & Frames)
  | ({ kind: "end" } & Ending)
  | ({ kind: "failure" } & Failure)
  | { kind: "cancelled" };

/** Something on the map, by its section and its name or number. */
type Picked = { kind: "regions" | "robots"; key: string } | { kind: "obstacles"; key: number };
