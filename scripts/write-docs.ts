// Rewrites the table of options in docs/commands.md from packages/options.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { READING_OF_KIND } from '../packages/cli/src/options/table-flags.ts';
import { JOB_OPTIONS, meaningOf, type OptionEntry, TYPE_OF_KIND } from '../packages/options/src/index.ts';

const PAGE = join(import.meta.dirname, '../docs/commands.md');
/** The table runs from its header to the next empty line. */
const HEADER = '| Option | Means | Name | Takes |';

function rowOf(name: string, entry: OptionEntry): string {
  const { kind, choices = [], flag, see } = entry;
  const usage = flag.replace(/<(.*)>/, (_, value) => value.toUpperCase());
  const cells = [
    `\`${usage}\`${READING_OF_KIND[kind].repeats ? ', repeatable' : ''}`,
    `${meaningOf(entry)}${see ? ` ([more](${see}))` : ''}`,
    `\`${name}\``,
    kind === 'choice' ? choices.map((choice) => `\`${choice}\``).join(', ') : TYPE_OF_KIND[kind].text,
  ];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

export function optionsTable(): string {
  const rows = Object.entries(JOB_OPTIONS).map(([name, entry]) => rowOf(name, entry));
  return [HEADER, '|---|---|---|---|', ...rows].join('\n');
}

if (process.argv[1] === import.meta.filename) {
  const paragraphs = readFileSync(PAGE, 'utf8').split('\n\n');
  writeFileSync(PAGE, paragraphs.map((text) => (text.startsWith(HEADER) ? optionsTable() : text)).join('\n\n'));
}
