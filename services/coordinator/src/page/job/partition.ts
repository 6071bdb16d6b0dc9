import type { PlanSummary } from '@waverelax/engine';
import { card, div, h, span } from '../common/dom.ts';
import { percent, plural, whole } from '../common/format.ts';
import { colourOf } from './chart.ts';

const MAP_PIXELS = 360;
const MOST_ROWS = 100;

/** A dot in row i and column j where subsystem i reads subsystem j. A dot outside the tinted squares crosses shards. */
function couplingMap({ subsystems, shards }: PlanSummary): HTMLCanvasElement {
  const title = 'A dot where the subsystem of the row reads that of the column. Each square is a shard.';
  const canvas = h('canvas', { width: MAP_PIXELS, height: MAP_PIXELS, role: 'img', title });
  const context = canvas.getContext('2d') as CanvasRenderingContext2D;
  const cell = MAP_PIXELS / subsystems.length;
  const dot = Math.max(3, Math.min(0.7 * cell, 60));
  const inset = (cell - dot) / 2;
  context.globalAlpha = 0.16;
  for (const [shard, { first, count }] of shards.entries()) {
    context.fillStyle = colourOf(shard);
    context.fillRect(first * cell, first * cell, count * cell, count * cell);
  }
  context.globalAlpha = 1;
  for (const [row, { shard, reads }] of subsystems.entries()) {
    context.fillStyle = colourOf(shard);
    for (const column of [row, ...reads]) context.fillRect(column * cell + inset, row * cell + inset, dot, dot);
  }
  return canvas;
}

function shardRow({ subsystems, shards }: PlanSummary, shard: number): HTMLElement {
  const { first, count, cost } = shards[shard];
  const members = subsystems.slice(first, first + count);
  const swatch = span('dot');
  swatch.style.background = colourOf(shard);
  const unknowns = members.reduce((sum, member) => sum + member.size, 0);
  const names = members.slice(0, 8).flatMap((member) => member.names);
  const cells = [whole(count), whole(unknowns), percent(cost)].map((text) => h('td', {}, text));
  const sample = names.join(' ') + (names.length < unknowns ? ' …' : '');
  return h(
    'tr',
    {},
    h('td', {}, swatch, String(shard)),
    ...cells,
    h('td', { className: 'name', title: sample }, sample),
  );
}

/** How the model was cut when the run began. */
export function partitionCard(plan: PlanSummary): HTMLElement {
  const headings = ['Shard', 'Subsystems', 'Unknowns', 'Cost', 'Holds'].map((text) => h('th', {}, text));
  const rows = plan.shards.slice(0, MOST_ROWS).map((_, shard) => shardRow(plan, shard));
  const table = h('table', {}, h('thead', {}, h('tr', {}, ...headings)), h('tbody', {}, ...rows));
  const left = plan.shards.length - rows.length;
  const summary = span(
    'muted',
    `${plural(plan.subsystems.length, 'subsystem')} in ${plural(plan.shards.length, 'shard')}`,
  );
  const shards = div('scroll', table, left > 0 && h('p', { className: 'muted' }, `and ${whole(left)} more`));
  return card('Partition', summary, div('partition', couplingMap(plan), shards));
}
