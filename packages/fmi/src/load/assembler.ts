import {
  type BlackBox,
  type Block,
  type Experiment,
  GROUND,
  type Link,
  type Member,
  type Signal,
  type System,
  suggest,
  WaverelaxError,
} from '@waverelax/model';
import { embed, movedRow, type Offsets, tapBlocks } from './embedding.ts';
import type { FmuComponent } from './fmu-component.ts';
import { within } from './request.ts';
import { nameOf } from './structure.ts';
import type { Feed } from './wiring.ts';

/** The tolerance of a part that states none. */
const USUAL_TOLERANCE = 1e-6;

/** The abscissa of the table from which a model reads its k-th connected input. No real time comes near it. */
export const markerOf = (input: number): number => -1e100 * (input + 1);

/** A component that has been loaded. */
export interface Part {
  readonly path: string;
  readonly system: System;
  /** Of its connected inputs, in order. */
  readonly feeds: readonly Feed[];
  readonly fmu?: FmuComponent;
}

interface Tap extends Signal {
  readonly part: number;
}

const joined = (arrays: readonly Float64Array[]): Float64Array =>
  Float64Array.from(arrays.flatMap((array) => Array.from(array)));
const given = (values: readonly (number | undefined)[]): number[] => values.filter((value) => value !== undefined);
const least = (values: readonly (number | undefined)[]): number | undefined => given(values).sort((a, b) => a - b)[0];

/** Makes one system of the parts. Names get the path of their part in front, and connections become reads. */
export class Assembler {
  private readonly offsets: Offsets[] = [];
  private readonly totals: Offsets;
  private readonly taps: Tap[] = [];

  constructor(private readonly parts: readonly Part[]) {
    let next: Offsets = { unknowns: 0, auxiliaries: 0, tables: 0 };
    for (const { system } of parts) {
      const { size, auxiliaryCount, tables } = system.equations;
      this.offsets.push(next);
      next = {
        unknowns: next.unknowns + size,
        auxiliaries: next.auxiliaries + auxiliaryCount,
        tables: next.tables + tables.length,
      };
    }
    this.totals = next;
  }

  assemble(name: string, span: Pick<Experiment, 'start' | 'stop'>, warnings: readonly string[]): System {
    const { parts, offsets, totals, taps } = this;
    const links = parts.map(({ feeds }, k) => feeds.map((feed) => this.link(feed, k)));
    const blocks: Block[] = parts.flatMap(({ system }, k) =>
      embed(system.equations, offsets[k], new Map(links[k].map((link, input) => [markerOf(input), link]))),
    );
    const tapUnknowns = taps.map((_, k) => totals.unknowns + k);
    const tapTerms = taps.flatMap(({ row, factor }, k) => tapBlocks(blocks, tapUnknowns[k], row, factor));
    const members: Member[] = [];
    const blackBoxes: BlackBox[] = [];
    for (const [k, { system, fmu }] of parts.entries()) {
      const first = offsets[k].unknowns;
      if (fmu) blackBoxes.push(fmu.blackBox(first, links[k]));
      else
        members.push({ system, first, inputs: links[k].map((source, input) => ({ marker: markerOf(input), source })) });
    }
    const each = <Item>(items: (system: System, path: string, offsets: Offsets) => readonly Item[]): Item[] =>
      parts.flatMap(({ system, path }, k) => items(system, path, offsets[k]));
    const owners = parts.flatMap(({ system }, k) => new Array<number>(system.equations.size).fill(k));
    // A tap on an FMU's own output cannot be in its subsystem.
    const tapOwners = taps.map(({ part }) => (parts[part].fmu ? parts.length : part));
    return {
      name,
      equations: {
        size: totals.unknowns + taps.length,
        auxiliaryCount: totals.auxiliaries,
        blocks: [...blocks, ...tapTerms],
        tables: joined(parts.map(({ system }) => system.equations.tables)),
      },
      unknowns: {
        names: [
          ...each(({ unknowns }, path) => unknowns.names.map((local) => within(path, local))),
          ...taps.map((tap) => tap.name),
        ],
        start: joined([...parts.map(({ system }) => system.unknowns.start), new Float64Array(taps.length)]),
        nominal: joined([...parts.map(({ system }) => system.unknowns.nominal), new Float64Array(taps.length).fill(1)]),
      },
      signals: each(({ signals }, path, at) =>
        signals.map(({ name: local, row, factor }) => ({ name: within(path, local), row: movedRow(row, at), factor })),
      ),
      ignoreCase: false,
      breakpoints: each(({ breakpoints }, _, at) =>
        breakpoints
          .map(({ unknown, times, period }) => ({
            unknown: movedRow(unknown, at),
            times: times.filter((time) => time > markerOf(0)),
            period,
          }))
          .filter(({ times }) => times.length > 0),
      ).flatMap((entry) => [
        entry,
        ...this.tapsBeside(entry.unknown, owners).map((unknown) => ({ ...entry, unknown })),
      ]),
      events: each(({ events }, _, at) =>
        events.map((event) => ({
          ...event,
          guard: movedRow(event.guard, at),
          assignments: event.assignments.map(({ unknown, value }) => ({
            unknown: movedRow(unknown, at),
            value: movedRow(value, at),
          })),
        })),
      ),
      initialization: { kind: 'start-values' },
      experiment: this.experiment(span),
      structure: { components: Int32Array.from([...owners, ...tapOwners]) },
      warnings: [
        ...warnings,
        ...each((system, path) => system.warnings.map((text) => (path ? `${path}: ${text}` : text))),
      ],
      blackBoxes: blackBoxes.length > 0 ? blackBoxes : undefined,
      assembly: { members, taps: tapUnknowns },
    };
  }

  /** The taps of the part that owns an unknown. They may have a corner wherever it has. */
  private tapsBeside(unknown: number, owners: readonly number[]): number[] {
    return this.taps.flatMap(({ part }, k) => (part === owners[unknown] ? [this.totals.unknowns + k] : []));
  }

  /** Only unknowns can be read from outside a part, so a signal that is computed gets one: a tap. */
  private link({ from, factor, offset }: Feed, reader: number): Link {
    const part = this.parts.findIndex(({ path }) => path === from.owner);
    const { signals, ignoreCase } = this.parts[part].system;
    const wanted = ignoreCase ? from.connector.toLowerCase() : from.connector;
    const signal = signals.find(({ name }) => (ignoreCase ? name.toLowerCase() : name) === wanted);
    if (!signal) {
      const hint = suggest(
        from.connector,
        signals.map(({ name }) => name),
      );
      throw new WaverelaxError(
        'unknown-name',
        `The component ${from.owner} has no numeric variable ${from.connector} to connect`,
        { hint },
      );
    }
    const row = movedRow(signal.row, this.offsets[part]);
    // An FMU that reads itself needs the tap too: its own waveforms never come back to it.
    if (row > GROUND && !(part === reader && this.parts[part].fmu))
      return { unknown: row, factor: factor * signal.factor, offset };
    const name = `{${nameOf(from)}}`;
    if (!this.taps.some((tap) => tap.name === name)) this.taps.push({ name, row, factor: signal.factor, part });
    return { unknown: this.totals.unknowns + this.taps.findIndex((tap) => tap.name === name), factor, offset };
  }

  /** The span that was given, or else the one that covers all parts; and the strictest of their demands. */
  private experiment(span: Pick<Experiment, 'start' | 'stop'>): Experiment {
    const { parts } = this;
    const all = parts.map(({ system }) => system.experiment);
    const stops = given(all.map(({ stop }) => stop));
    const picksSignals = all.some(({ signals }) => signals?.length);
    const patternsOf = ({ path, system }: Part): string[] => {
      const { signals = [] } = system.experiment;
      const usual = system.signals.length > 0 ? ['*'] : [];
      return (signals.length > 0 ? signals : usual).map((pattern) =>
        within(path, system.ignoreCase ? pattern.toLowerCase() : pattern),
      );
    };
    return {
      start: span.start ?? least(all.map(({ start }) => start)),
      stop: span.stop ?? (stops.length > 0 ? Math.max(...stops) : undefined),
      interval: parts.length === 1 ? all[0].interval : undefined,
      rtol: least(all.map(({ rtol }) => rtol ?? USUAL_TOLERANCE)),
      maxStep: least(all.map(({ maxStep }) => maxStep)),
      minStep: least(all.map(({ minStep }) => minStep)),
      signals: picksSignals ? parts.flatMap(patternsOf) : undefined,
    };
  }
}
