import type { FrontEnds } from '@waverelax/fmi';
import {
  type FileResolver,
  type InputSeries,
  type LoadRequest,
  type SourceFile,
  type System,
  WaverelaxError,
} from '@waverelax/model';
import { decodeFile } from './decode.ts';
import { type FileStore, type RawFile, seekFile } from './files.ts';
import { binaryFormatOf, declaredFormat, type ModelFormat, textFormatOf } from './formats.ts';
import { parseQuantity } from './quantity.ts';
import { sentFiles } from './sent-files.ts';

/** Measured data: a series, a table, or the path of a table in the request's `files`. */
export type InputSource = InputSeries | RawFile | string;

/** A model and what comes with it: all that the runs of a study have in common. */
export interface ModelFiles {
  readonly main: RawFile;
  /** Default: by the extension of `main`, else by its content. */
  readonly format?: ModelFormat;
  /** Without it, the model can refer to no other file. */
  readonly files?: FileStore;
  /** The folders among `files` in which to seek what is not beside the file that names it. */
  readonly libraryPath?: readonly string[];
  readonly inputs?: readonly InputSource[];
}

export type LoadSettings = Omit<LoadRequest, keyof ModelFiles>;
export type SystemRequest = ModelFiles & LoadSettings;

/** A model whose files are read and decoded once, however many systems are made of it. */
export interface OpenModel {
  readonly format: ModelFormat;
  readonly inputs: readonly InputSeries[];
  load(settings: LoadSettings): Promise<System>;
}

/** Returns the same object for the same file, so a front end can keep what it has parsed. */
function decodingResolver(store: FileStore, libraryPath: readonly string[]): FileResolver {
  const decoded = new Map<string, SourceFile>();
  // A library of corners names its own file once for every section.
  const answers = new Map<string, SourceFile>();
  return {
    read(path, from, besideOnly = false) {
      const question = `${besideOnly}\n${from}\n${path}`;
      const known = answers.get(question);
      if (known) return known;
      const raw = seekFile(store, besideOnly ? [] : libraryPath, path, from);
      if (!raw) return undefined;
      const file = decoded.get(raw.name) ?? decodeFile(raw);
      decoded.set(raw.name, file);
      answers.set(question, file);
      return file;
    },
  };
}

async function readInputs({ inputs = [], files }: ModelFiles): Promise<{ series: InputSeries[]; warnings: string[] }> {
  if (inputs.length === 0) return { series: [], warnings: [] };
  const { collectInputs } = await import('./inputs.ts');
  return collectInputs(inputs, files);
}

/** Modelica has no scale factors, but `--set R=1k` should mean the same for every kind of model. */
function withPlainNumbers(set: LoadRequest['set']): LoadRequest['set'] {
  const plain = Object.entries(set ?? {}).map(([name, value]) => {
    if (typeof value !== 'string') return [name, value];
    if (/\dM$/.test(value) && parseQuantity(value) !== undefined) {
      throw new WaverelaxError('invalid-option', `${name}=${value} is ambiguous: M is milli in SPICE and mega in SI`, {
        hint: 'Write m for milli, or meg for mega.',
      });
    }
    return [name, parseQuantity(value) ?? value];
  });
  return set && Object.fromEntries(plain);
}

type Rest = Omit<LoadRequest, 'main' | 'files'>;

/** For the components of an SSP system. */
const FRONT_ENDS: FrontEnds = {
  decode: decodeFile,
  filesOf: sentFiles,
  loadText: ({ main, files, ...rest }) => textFrontEndOf({ main, files }).load(rest),
};

function frontEndOf({ main, format, files, libraryPath }: ModelFiles) {
  const declared = declaredFormat(main.name, format);
  const binary = binaryFormatOf(main, declared);
  if (binary) return { format: binary.name, load: (rest: Rest) => binary.load({ ...rest, main, files }, FRONT_ENDS) };
  return textFrontEndOf({ main, files, libraryPath }, declared);
}

function textFrontEndOf({ main, files, libraryPath = [] }: ModelFiles, declared = declaredFormat(main.name)) {
  const source = decodeFile(main);
  const text = textFormatOf(source, declared);
  const resolver = files && decodingResolver(files, libraryPath);
  return { format: text.name, load: (rest: Rest) => text.load({ ...rest, main: source, files: resolver }) };
}

export async function openModel(model: ModelFiles): Promise<OpenModel> {
  const { format, load } = frontEndOf(model);
  const { series: inputs, warnings } = await readInputs(model);
  return {
    format,
    inputs,
    async load(settings) {
      if (settings.strict && warnings.length > 0) throw new WaverelaxError('invalid-option', warnings[0]);
      const set = format === 'spice' ? settings.set : withPlainNumbers(settings.set);
      const system = await load({ ...settings, set, inputs });
      return warnings.length > 0 ? { ...system, warnings: [...warnings, ...system.warnings] } : system;
    },
  };
}

/** A user's files, as bytes or text, to a System. */
export async function loadSystem(request: SystemRequest): Promise<System> {
  const { main, format, files, libraryPath, inputs, ...settings } = request;
  return (await openModel({ main, format, files, libraryPath, inputs })).load(settings);
}
