import type { RunEvent } from '@waverelax/engine/contracts/report';
import type { ModelFormat } from '@waverelax/loader/formats';
import type { ModelOptions } from '@waverelax/options';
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
