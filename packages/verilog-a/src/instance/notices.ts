/** What a module prints, and why it fails. Widths in formats are ignored, since a message is one line. */
import { type Expr, locate, type SourceFile, type SourceLocation, WaverelaxError } from '@waverelax/model';
import type { CompiledModule, Message } from '../compiled/module.ts';

export interface Notice {
  readonly text: string;
  readonly location: SourceLocation;
}

/** The values that set-up has found; undefined for one that changes during the run. */
export type Answers = (question: Expr) => number | undefined;

type Printed = number | string;

const SPECIFIER = /%[-+ ]?\d*(?:\.(\d+))?([a-zA-Z%])/g;
const MOST_DIGITS = 17;

function formatted(value: Printed | undefined, letter: string, precision = 6): string {
  if (typeof value === 'string') return value;
  if (value === undefined || Number.isNaN(value)) return '?';
  const digits = Math.min(precision, MOST_DIGITS);
  if (letter === 'd') return String(Math.round(value));
  if (letter === 'e') return value.toExponential(digits);
  if (letter === 'f') return value.toFixed(digits);
  return String(Number(value.toPrecision(Math.max(digits, 1))));
}

/** Each string takes as many of the values after it as it has specifiers. */
function formatMessage(args: readonly Printed[], moduleName: string): string {
  const rest = [...args];
  const replace = (_: string, precision: string | undefined, letter: string): string => {
    if (letter === '%') return '%';
    if (letter.toLowerCase() === 'm') return moduleName;
    return formatted(rest.shift(), letter.toLowerCase(), precision === undefined ? undefined : Number(precision));
  };
  let text = '';
  for (let next = rest.shift(); next !== undefined; next = rest.shift()) {
    text += typeof next === 'string' ? next.replace(SPECIFIER, replace) : formatted(next, 'g');
  }
  return text.replace(/\s+/g, ' ').trim();
}

export class Notices {
  /** The module's strings, and then those that decks have given. */
  readonly strings: string[];
  private readonly module: CompiledModule;
  private readonly files: readonly SourceFile[];

  constructor(module: CompiledModule, files: readonly SourceFile[]) {
    this.module = module;
    this.files = files;
    this.strings = [...module.strings];
  }

  /** Returns what set-up prints, and throws if it fails. */
  ofSetUp(answer: Answers): Notice[] {
    const printed: Notice[] = [];
    for (const message of this.module.messages.filter(({ condition }) => answer(condition))) {
      const notice = this.of(message, answer);
      if (message.fails) {
        // Before a bare $finish, models print the reason.
        const reasons = message.args.length > 0 ? [] : printed.map(({ text }) => text);
        throw new WaverelaxError('invalid-model', [notice.text, ...reasons].join('; '), { location: notice.location });
      }
      if (notice.text !== '') printed.push(notice);
    }
    return printed;
  }

  of({ args, task, fails, spot }: Message, answer: Answers): Notice {
    const { name } = this.module;
    const values = args.map(({ type, value }) => {
      const number = answer(value) ?? Number.NaN;
      return type === 'string' ? (this.strings[number] ?? '?') : number;
    });
    const said = formatMessage(values, name);
    const text = said ? `${name}: ${said}` : fails ? `${name} calls ${task}` : '';
    return { text, location: locate(this.files[spot.file], spot.offset) };
  }
}
