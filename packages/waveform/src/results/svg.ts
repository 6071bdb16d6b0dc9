import type { ResultChunk } from '../result-chunk.ts';
import { type Axis, axisFor } from './axis.ts';
import { joinRows, selectColumns, sliceRows } from './rows.ts';
import { Thinner } from './thinning.ts';
import { NO_BYTES, type ResultHead, type ResultWriter } from './writer.ts';

const WIDTH = 960;
const HEIGHT = 480;
const FRAME = { left: 72, right: 780, top: 48, bottom: 428 };
const POINTS = 4 * (FRAME.right - FRAME.left);

/** The colours of Okabe and Ito (2008), which people with colour blindness can tell apart, less their yellow. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#222222'];

/** Each colour is used solid, then dashed. More lines than that could not be told apart. */
export const MOST_PLOTTED_SIGNALS = 2 * COLOURS.length;

/** Text as character data. XML forbids most control characters even when they are escaped. */
const escaped = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ').replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);

const shortened = (text: string, length: number): string =>
  text.length > length ? `…${text.slice(1 - length)}` : text;

const label = (x: number, y: number, text: string, attributes = ''): string =>
  `<text x="${x}" y="${y}"${attributes && ` ${attributes}`}>${escaped(text)}</text>`;

const stroke = (line: number): string =>
  `stroke="${COLOURS[line % COLOURS.length]}"${line < COLOURS.length ? '' : ' stroke-dasharray="6 3"'}`;

const tenths = (coordinate: number): number => Math.round(coordinate * 10) / 10;
const across = (axis: Axis, time: number) => tenths(FRAME.left + axis.position(time) * (FRAME.right - FRAME.left));
const down = (axis: Axis, value: number) => tenths(FRAME.bottom - axis.position(value) * (FRAME.bottom - FRAME.top));

function rangeOf(numbers: Float64Array): [number, number] {
  const finite = numbers.filter(Number.isFinite).sort();
  return finite.length > 0 ? [finite[0], finite[finite.length - 1]] : [0, 1];
}

function grid(time: Axis, level: Axis): string[] {
  const { left, right, top, bottom } = FRAME;
  const verticals = time.ticks.map((tick) => `M${across(time, tick.value)} ${top}V${bottom}`);
  const horizontals = level.ticks.map((tick) => `M${left} ${down(level, tick.value)}H${right}`);
  return [
    `<path d="${[...verticals, ...horizontals].join('')}" stroke="#e4e4e4"/>`,
    `<path d="M${left} ${top}V${bottom}H${right}" fill="none" stroke="#888"/>`,
    ...time.ticks.map((tick) => label(across(time, tick.value), bottom + 18, tick.label, 'text-anchor="middle"')),
    ...level.ticks.map((tick) => label(left - 8, tenths(down(level, tick.value) + 4), tick.label, 'text-anchor="end"')),
    label((left + right) / 2, bottom + 40, 'time (s)', 'text-anchor="middle"'),
  ];
}

/** The path of one signal. It breaks at a value that is not finite, and skips the inner points of a level stretch. */
function trace({ times, values }: ResultChunk, time: Axis, level: Axis): string {
  const heights = values.map((value) => down(level, value));
  let path = '';
  heights.forEach((y, k) => {
    if (!Number.isFinite(y) || (y === heights[k - 1] && y === heights[k + 1])) return;
    path += `${Number.isFinite(heights[k - 1]) ? 'L' : 'M'}${across(time, times[k])} ${y}`;
  });
  return path;
}

function draw({ name, signalNames }: ResultHead, rows: ResultChunk): string {
  const time = axisFor(...rangeOf(rows.times), 10, 0);
  const level = axisFor(...rangeOf(rows.values), 8, 0.04);
  const legendX = FRAME.right + 16;
  const legendY = (line: number) => FRAME.top + 8 + 20 * line;
  const lines = signalNames.slice(0, MOST_PLOTTED_SIGNALS).flatMap((signal, line) => {
    const path = `${trace(selectColumns(rows, [line]), time, level)}M${legendX} ${legendY(line)}h20`;
    return [
      `<path d="${path}" fill="none" stroke-width="1.5" ${stroke(line)}><title>${escaped(signal)}</title></path>`,
      label(legendX + 26, legendY(line) + 4, shortened(signal, 20)),
    ];
  });
  const omitted = signalNames.length - MOST_PLOTTED_SIGNALS;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}"`,
    ' role="img" font-family="sans-serif" font-size="12" fill="#222" stroke-linejoin="round">',
    `<title>${escaped(name)}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    label(FRAME.left, 28, shortened(name, 90), 'font-size="16" font-weight="bold"'),
    ...grid(time, level),
    ...lines,
    ...(omitted > 0 ? [label(legendX, legendY(MOST_PLOTTED_SIGNALS) + 4, `${omitted} more not shown`)] : []),
    '</svg>\n',
  ].join('\n');
}

/** A line plot of the first signals. It holds only the thinned rows, and draws them at the end. */
export function svgWriter(head: ResultHead): ResultWriter {
  const columns = head.signalNames.slice(0, MOST_PLOTTED_SIGNALS).map((_, column) => column);
  const newThinner = (rows: number): Thinner => new Thinner(columns.length, rows, POINTS);
  // Rows beyond those that were expected are thinned at the same rate, and all once more at the end.
  const batch = Math.max(head.rowCount, POINTS);
  let thinner = newThinner(batch);
  let room = batch;
  const kept: ResultChunk[] = [];
  return {
    begin: () => NO_BYTES,
    write(chunk) {
      for (let first = 0; first < chunk.times.length; ) {
        const some = sliceRows(chunk, first, first + room);
        const { times, values } = thinner.push(selectColumns(some, columns));
        if (times.length > 0) kept.push({ times: times.slice(), values });
        first += some.times.length;
        room -= some.times.length;
        if (room === 0) [thinner, room] = [newThinner(batch), batch];
      }
      return NO_BYTES;
    },
    end() {
      const rows = joinRows([...kept, thinner.flush()]);
      return Buffer.from(draw(head, newThinner(rows.times.length).push(rows)));
    },
  };
}
