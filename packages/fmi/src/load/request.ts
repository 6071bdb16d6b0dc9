import { type LoadRequest, type SourceFile, type System, WaverelaxError } from '@waverelax/model';

export interface RawFile {
  readonly name: string;
  readonly content: Uint8Array | string;
}

export interface Files {
  read(path: string, from: string): RawFile | undefined;
}

/** As `LoadRequest`, but the files are not decoded. */
export interface FmiRequest extends Omit<LoadRequest, 'main' | 'files'> {
  readonly main: RawFile;
  readonly files?: Files;
}

/** What this front end borrows from the loader. */
export interface FrontEnds {
  decode(file: RawFile): SourceFile;
  /** Files that can refer to each other and to nothing else. */
  filesOf(contents: ReadonlyMap<string, Uint8Array>): Files;
  /** Loads a Modelica model or a SPICE circuit. */
  loadText(request: FmiRequest): Promise<System>;
}

export type Value = number | string | boolean;

export function bytesOf({ name, content }: RawFile): Uint8Array {
  if (typeof content !== 'string') return content;
  throw new WaverelaxError('invalid-model', `${name} is an archive, so it must be given as bytes, not as text`);
}

export const isZip = ({ content }: RawFile): boolean =>
  typeof content !== 'string' && content[0] === 0x50 && content[1] === 0x4b && content[2] < 0x09;

/** The name of something inside a component or system. The outermost has the empty path. */
export const within = (path: string, name: string): string => (path === '' ? name : `${path}.${name}`);

/** The file that a `source` attribute names, which is a relative URI. */
export function readSource(source: string, from: RawFile, files?: Files): RawFile {
  if (/^[a-z][a-z\d+.-]+:/i.test(source)) {
    throw new WaverelaxError('unsupported', `${from.name} refers to ${source}, but only relative paths are followed`);
  }
  const [path] = source.split('#');
  const file = files?.read(unescaped(path), from.name) ?? files?.read(path, from.name);
  if (file) return file;
  throw new WaverelaxError('unreadable-file', `${from.name} refers to ${path}, which was not found`);
}

function unescaped(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
