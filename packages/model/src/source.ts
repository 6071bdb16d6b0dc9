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
  /** Makes errors of the warnings about things that were not understood. */
  readonly strict?: boolean;
  readonly limits?: ModelLimits;
}

/** The line and column of a character offset. */
export function locate(file: SourceFile, offset: number): SourceLocation {
  const before = file.text.slice(0, offset);
  const lineStart = before.lastIndexOf('\n') + 1;
  const lineEnd = file.text.indexOf('\n', offset);
  return {
    file: file.name,
    line: before.split('\n').length,
    column: offset - lineStart + 1,
    excerpt: file.text.slice(lineStart, lineEnd < 0 ? undefined : lineEnd),
  };
}
