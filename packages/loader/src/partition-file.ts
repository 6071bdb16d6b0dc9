import { locate, type SourceFile, suggest, WaverelaxError } from '@waverelax/model';
import { decodeFile } from './decode.ts';
import type { RawFile } from './files.ts';

/** A subsystem in a partition file: its unknowns, alone or with settings of its own. */
export type PartitionEntry =
  string[] | { names: string[]; method?: string; rtol?: number; atol?: number; step?: number };

const HINT = 'A partition is a JSON list of lists of names, in sweep order: [["x[1]", "x[2]"], ["y*"]].';

const isNames = (value: unknown): boolean =>
  Array.isArray(value) && value.length > 0 && value.every((name) => typeof name === 'string');
const isPositive = (value: unknown): boolean => typeof value === 'number' && value > 0;

const SETTINGS = new Map<string, (value: unknown) => boolean>([
  ['names', isNames],
  ['method', (value) => typeof value === 'string'],
  ['rtol', isPositive],
  ['atol', isPositive],
  ['step', isPositive],
]);

function parseJson(file: SourceFile): unknown {
  try {
    return JSON.parse(file.text);
  } catch (thrown) {
    const { message } = thrown as SyntaxError;
    // V8 gives no position for the commonest slips, so those are looked for here.
    const slip = file.text.search(/,\s*[\]}]|['\u2018\u201c\u201d]|\/[/*]/);
    const offset = Number(/position (\d+)/.exec(message)?.[1] ?? slip);
    const reason = message.replace(/ in JSON at position.*|, (\.\.\.)?".*/s, '');
    const location = offset < 0 ? undefined : locate(file, offset);
    throw new WaverelaxError('syntax', `${file.name} is not JSON: ${reason}`, { location, hint: HINT });
  }
}

function checkEntry(entry: unknown, subject: string): void {
  if (isNames(entry)) return;
  if (typeof entry !== 'object' || entry === null || !('names' in entry)) {
    throw new WaverelaxError('invalid-option', `${subject} is not a list of names`, { hint: HINT });
  }
  for (const [key, value] of Object.entries(entry)) {
    const accepts = SETTINGS.get(key);
    if (!accepts) {
      const hint = suggest(key, SETTINGS.keys()) ?? `The settings are ${[...SETTINGS.keys()].join(', ')}.`;
      throw new WaverelaxError('invalid-option', `${subject} has no setting ${key}`, { hint });
    }
    if (!accepts(value))
      throw new WaverelaxError('invalid-option', `${subject} cannot have ${key} ${JSON.stringify(value)}`);
  }
}

/** The subsystems that a partition file lists, in sweep order. */
export function parsePartitionFile(raw: RawFile): PartitionEntry[] {
  const partition = parseJson(decodeFile(raw));
  if (!Array.isArray(partition) || partition.length === 0) {
    throw new WaverelaxError('invalid-option', `${raw.name} does not hold a list of subsystems`, { hint: HINT });
  }
  partition.forEach((entry, i) => {
    checkEntry(entry, `Subsystem ${i + 1} of ${raw.name}`);
  });
  return partition;
}
