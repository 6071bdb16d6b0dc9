import { div, h, span } from './dom.ts';
import type { Fault } from './service.ts';

const LINES_AROUND = 2;
/** Of a very long line, only the part around the fault is shown. */
const COLUMNS_AROUND = 160;

function listing({ line = 1, column = 1, excerpt = '' }: Fault, source?: string): HTMLElement {
  const lines = source?.split('\n') ?? [];
  const first = Math.max(0, column - COLUMNS_AROUND);
  const end = column + COLUMNS_AROUND;
  const rows: HTMLElement[] = [];
  for (let number = line - LINES_AROUND; number <= line + LINES_AROUND; number++) {
    const label = span('number', String(number));
    if (number === line) {
      const word = /^(\w+|.?)/.exec(excerpt.slice(column - 1))?.[0] ?? '';
      const after = excerpt.slice(column - 1 + word.length, end);
      rows.push(div('faulty', label, excerpt.slice(first, column - 1), h('mark', {}, word || ' '), after));
    } else if (lines[number - 1] !== undefined) {
      rows.push(div('', label, lines[number - 1].slice(first, end)));
    }
  }
  return div('listing', ...rows);
}

/** What went wrong, where, and what to do. With the `source` of its file, the lines around it are shown too. */
export function faultPanel(fault: Fault, source?: string): HTMLElement {
  const isLocated = fault.line !== undefined;
  return h(
    'div',
    { className: 'fault', role: 'alert' },
    h('strong', {}, fault.title),
    isLocated && span('place', `${fault.file}, line ${fault.line}, column ${fault.column}`),
    h('p', {}, fault.detail),
    isLocated && listing(fault, source),
    fault.hint !== undefined && h('p', { className: 'muted' }, fault.hint),
  );
}
