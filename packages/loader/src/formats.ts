import { extname } from 'node:path';
import type { FrontEnds } from '@waverelax/fmi';
import { type LoadRequest, type SourceFile, type System, WaverelaxError } from '@waverelax/model';
import { beginsWith } from './decode.ts';
import type { FileStore, RawFile } from './files.ts';

export type ModelFormat = 'modelica' | 'spice' | 'fmu' | 'ssp';

/** What the front end of a binary format is asked: as `LoadRequest`, but the files are not decoded. */
export interface BinaryLoadRequest extends Omit<LoadRequest, 'main' | 'files'> {
  readonly main: RawFile;
  readonly files?: FileStore;
}

interface Format {
  readonly name: ModelFormat;
  /** In lower case, with the dot. */
  readonly extensions: readonly string[];
}

export interface TextFormat extends Format {
  recognises(text: string): boolean;
  load(request: LoadRequest): Promise<System>;
}

export interface BinaryFormat extends Format {
  recognises(bytes: Uint8Array): boolean;
  load(request: BinaryLoadRequest, frontEnds: FrontEnds): Promise<System>;
}

/** In the order in which they are tried on a file's content. Each imports its front end only when it is used. */
const TEXT_FORMATS: readonly TextFormat[] = [
  {
    name: 'spice',
    extensions: ['.cir', '.ckt', '.net', '.sp', '.spi', '.spice', '.cdl'],
    recognises: (text) =>
      /^[ \t]*\.(tran|end|ends|subckt|model|include|inc|lib|param|control|op|ac|dc)(\s|$)/im.test(text),
    load: async (request) => (await import('@waverelax/spice')).loadSpice(request),
  },
  {
    name: 'modelica',
    extensions: ['.mo'],
    recognises: (text) => /\b(model|package|block|class)\s+[\w']/.test(text) && /\bend\s+[\w']/.test(text),
    load: async (request) => (await import('@waverelax/modelica')).loadModelica(request),
  },
];

const loadFmi: BinaryFormat['load'] = async (request, frontEnds) =>
  (await import('@waverelax/fmi')).loadFmi(request, frontEnds);

/** The service refuses these by the same signs, so a description is never recognised by its text. */
const BINARY_FORMATS: readonly BinaryFormat[] = [
  { name: 'fmu', extensions: ['.fmu'], recognises: (bytes) => beginsWith(bytes, 'PK\x03\x04'), load: loadFmi },
  { name: 'ssp', extensions: ['.ssp', '.ssd'], recognises: () => false, load: loadFmi },
];

const FORMATS: readonly Format[] = [...TEXT_FORMATS, ...BINARY_FORMATS];

export const MODEL_FORMATS: readonly ModelFormat[] = FORMATS.map((format) => format.name);

/** The format that the user gave, or else the one that the file's extension names. */
export function declaredFormat(fileName: string, given?: string): ModelFormat | undefined {
  const extension = extname(fileName).toLowerCase();
  if (given === undefined) return FORMATS.find((format) => format.extensions.includes(extension))?.name;
  const known = MODEL_FORMATS.find((name) => name === given);
  if (known) return known;
  throw new WaverelaxError('invalid-option', `There is no model format ${given}`, {
    hint: `The formats are ${MODEL_FORMATS.join(', ')}.`,
  });
}

export function binaryFormatOf({ content }: RawFile, declared?: ModelFormat): BinaryFormat | undefined {
  if (declared) return BINARY_FORMATS.find((format) => format.name === declared);
  return typeof content === 'string' ? undefined : BINARY_FORMATS.find((format) => format.recognises(content));
}

export function textFormatOf({ name, text }: SourceFile, declared?: ModelFormat): TextFormat {
  if (!/\S/.test(text)) throw new WaverelaxError('invalid-model', `${name} is empty`);
  const found = TEXT_FORMATS.find((format) => (declared ? format.name === declared : format.recognises(text)));
  if (found) return found;
  if (/^Version \d.*\nSHEET /.test(text)) {
    throw new WaverelaxError('unsupported', `${name} is an LTspice schematic`, {
      hint: 'Export its netlist (View, SPICE Netlist) and run that.',
    });
  }
  const extensions = FORMATS.map((format) => format.extensions[0]).join(', ');
  throw new WaverelaxError(
    'invalid-model',
    `Neither the name of ${name} nor its content shows what kind of model it is`,
    {
      hint: `Give it a usual extension (${extensions}), or state its format (${MODEL_FORMATS.join(', ')}).`,
    },
  );
}
