import { NO_BYTES, type ResultHead, type ResultWriter } from './writer.ts';

/** The count is padded to this width, so that it can be corrected in place. */
const COUNT_WIDTH = 16;

function typeOf(signal: string): string {
  if (/^v\(/i.test(signal)) return 'voltage';
  return /^i\(/i.test(signal) ? 'current' : 'notype';
}

/** SPICE ends a name at white space, and at a comma that is not in parentheses. */
const asToken = (signal: string): string => signal.replace(/\s|,(?![^()]*\))/g, '_');

function header({ name, signalNames }: ResultHead, rowCount: number): Uint8Array {
  const lines = [
    `Title: ${name.replace(/\s+/g, ' ').replaceAll('Binary:', 'Binary').slice(0, 200)}`,
    // The format wants a date, but the same run should give the same bytes.
    'Date: not recorded',
    'Plotname: Transient Analysis',
    'Flags: real',
    `No. Variables: ${signalNames.length + 1}`,
    `No. Points: ${String(rowCount).padEnd(COUNT_WIDTH)}`,
    'Variables:',
    '\t0\ttime\ttime',
    ...signalNames.map((signal, j) => `\t${j + 1}\t${asToken(signal)}\t${typeOf(signal)}`),
    'Binary:\n',
  ];
  return Buffer.from(lines.join('\n'));
}

/** The binary raw file of SPICE 3: a text header, then each row as doubles. */
export function rawWriter(head: ResultHead): ResultWriter {
  const width = head.signalNames.length;
  let written = 0;
  return {
    begin: () => header(head, head.rowCount),
    write({ times, values }) {
      const rows = new Float64Array(times.length * (width + 1));
      for (let k = 0; k < times.length; k++) {
        rows[k * (width + 1)] = times[k];
        rows.set(values.subarray(k * width, (k + 1) * width), k * (width + 1) + 1);
      }
      written += times.length;
      return new Uint8Array(rows.buffer);
    },
    end: () => NO_BYTES,
    revisedBeginning: () => header(head, written),
  };
}
