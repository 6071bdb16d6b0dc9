import type { RunOptions } from '@waverelax/engine/contracts/options';
import type { RunEvent } from '@waverelax/engine/contracts/report';
import type { ModelFormat } from '@waverelax/loader/formats';
import type { Parameters } from '@waverelax/loader/sweep';
import type { InputSeries } from '@waverelax/model/source';
import type { ResultChunk } from '@waverelax/waveform/result-chunk';

interface ModelSettings {
  /** The class to simulate, where the model has several. */
  readonly name?: string;
  /** Default: by the file's extension, else by its content. */
  readonly format?: ModelFormat;
}

/** A model on disk: a file, or the folder of a Modelica library. It may refer to other files on disk. */
export interface ModelFile extends ModelSettings {
  readonly path: string | URL;
}

/** A model in memory. It can refer only to its `files`, and to those in the folders of `libraryPath`. */
export interface ModelSource extends ModelSettings {
  readonly source: string | Uint8Array;
  /** What messages call it. */
  readonly file?: string;
  /** Included files and input tables, by path. */
  readonly files?: Readonly<Record<string, string | Uint8Array>>;
}

/** A string or a URL is a path. */
export type Model = string | URL | ModelFile | ModelSource;

/** How to load a model and run it. The names are those of the REST `options`. */
export interface ModelOptions extends RunOptions {
  /** Parameter overrides. A string is in the model's own language, such as "1k" or "{1, 2}". */
  readonly set?: Parameters;
  /** Makes errors of the warnings about things that were not understood. */
  readonly strict?: boolean;
  /** Solves a Modelica model of index 2 or 3 as it is written, instead of reducing the index. */
  readonly keepIndex?: boolean;
  /** Draws a circuit's statistical parameters at random. Without a seed they take their means. */
  readonly seed?: number;
  /** Measured data: each a series, or the path of a table among the model's `files` or on disk. */
  readonly inputs?: readonly (InputSeries | string)[];
  /** Folders on disk in which to seek included files and Modelica libraries. */
  readonly libraryPath?: readonly string[];
}

export interface Observer {
  /** Stops the run, which then rejects with the code `cancelled`. */
  readonly signal?: AbortSignal;
  /** Called as windows converge, with a fraction from 0 to 1. */
  onProgress?(progress: number): void;
  onEvent?(event: RunEvent): void;
}

export interface SimulateOptions extends ModelOptions, Observer {
  /** Default: the cores there are. With 1, or a plan that has no use for more, the calling thread solves. */
  readonly threads?: number;
  /** Takes the rows as they converge, and the result then holds none. The run waits for it. */
  onRows?(rows: ResultChunk, signals: readonly string[]): void | Promise<void>;
}
