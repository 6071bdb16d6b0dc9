import type { SourceLocation } from './errors.ts';

/** A decoded file, with "\n" line ends and no byte-order mark. */
export interface SourceFile {
  readonly name: string;
  readonly text: string;
}

/** The files a model may refer to: the disk for a local run, only what was sent for a job. */
export interface FileResolver {
  /** The file at `path`, relative to the file named `from` or else to a folder of the library path, if there is one. */
  read(path: string, from: string, besideOnly?: boolean): SourceFile | undefined;
}

/** Measured data for one input of a model, or one source of a circuit. Linear between its points. */
export interface InputSeries {
  readonly name: string;
  readonly times: readonly number[];
  readonly values: readonly number[];
}

/** Caps on what a model may expand to. */
export interface ModelLimits {
  readonly unknowns: number;
  /** Array elements, loop iterations, components and devices, after expansion. */
  readonly expansion: number;
  /** Depth of expressions, classes, includes and subcircuits. */
  readonly nesting: number;
}

export const DEFAULT_MODEL_LIMITS: ModelLimits = { unknowns: 5_000_000, expansion: 50_000_000, nesting: 200 };

/** What a front end is asked to turn into a System. */
export interface LoadRequest {
  readonly main: SourceFile;
  readonly files?: FileResolver;
  /** The class to simulate, where a file has several. */
  readonly modelName?: string;
  /** Parameter overrides. A string is in the model's own language, such as "1k" or "{1, 2}". */
  readonly set?: Readonly<Record<string, number | string | boolean>>;
  readonly inputs?: readonly InputSeries[];
  /**
   * Patterns of variables that must stay unknowns, though they could be eliminated. A scalar Real parameter that is
   * named exactly becomes an unknown that never changes.
   */
  readonly keep?: readonly string[];
  /** Leaves a system of higher index as it was written. Its constraints then own unknowns that they do not read. */
  readonly keepIndex?: boolean;
  /** The user's overrides of the model's own time span. */
  readonly start?: number;
  readonly stop?: number;
  readonly interval?: number;
  /** The user's absolute tolerance. With one, no nominal values are estimated. */
  readonly atol?: number;
  /** Makes errors of the warnings about things that were not understood. */
  readonly strict?: boolean;
  /** Makes a circuit's statistical parameters random. Without it, or one in the deck, they take their means. */
  readonly seed?: number;
  readonly limits?: ModelLimits;
}

const lineStartsOfFiles = new WeakMap<SourceFile, number[]>();

function lineStartsOf(file: SourceFile): number[] {
  let starts = lineStartsOfFiles.get(file);
  if (!starts) {
    starts = [0];
    for (let end = file.text.indexOf('\n'); end >= 0; end = file.text.indexOf('\n', end + 1)) starts.push(end + 1);
    lineStartsOfFiles.set(file, starts);
  }
  return starts;
}

/** The line and column of a character offset. */
export function locate(file: SourceFile, offset: number): SourceLocation {
  const starts = lineStartsOf(file);
  let line = 1;
  for (let last = starts.length; line < last; ) {
    const middle = (line + last) >> 1;
    if (starts[middle] <= offset) line = middle + 1;
    else last = middle;
  }
  const start = starts[line - 1];
  const end = line < starts.length ? starts[line] - 1 : undefined;
  return { file: file.name, line, column: offset - start + 1, excerpt: file.text.slice(start, end) };
}
