import {
  DEFAULT_MODEL_LIMITS,
  EquationsBuilder,
  type Experiment,
  type LoadRequest,
  type System,
  WaverelaxError,
} from '@waverelax/model';
import { assemble } from './assembly/assembly.ts';
import type { DeckContext } from './devices/context.ts';
import { ModelLibrary } from './devices/models.ts';
import { ModuleLibrary } from './devices/module-library.ts';
import { type Card, Warnings } from './netlist/card.ts';
import {
  DEFAULT_CELSIUS,
  DEFAULT_ROWS,
  readConditions,
  readSeed,
  readTransient,
  type Transient,
  toSeed,
} from './netlist/conditions.ts';
import { type Deck, sortCards } from './netlist/deck.ts';
import { Evaluator } from './netlist/evaluation.ts';
import { CardReader } from './netlist/includes.ts';
import { applyOverrides } from './netlist/overrides.ts';
import { Scope } from './netlist/scope.ts';

/** SPICE saves at least 50 points whatever the step of `.tran`, and decks rely on that. So a coarse step is divided. */
const FEWEST_ROWS = 10;

/** Turns a SPICE deck into the System of its transient analysis. */
export function loadSpice(request: LoadRequest): System {
  const limits = request.limits ?? DEFAULT_MODEL_LIMITS;
  const warnings = new Warnings(request.strict ?? false);
  const reader = new CardReader(request.files, limits, warnings);
  reader.readMain(request.main);
  const deck = sortCards(reader.cards, limits, warnings);
  if (deck.main.devices.length === 0) {
    const hint = 'The first line of a deck is its title, and is not read.';
    throw new WaverelaxError('invalid-model', `${request.main.name} has no devices`, { hint });
  }

  const overrides = applyOverrides(request, deck.main, limits.nesting);
  const scope = Scope.root(deck.main, new Evaluator(limits, warnings));
  const seed = overrides.seed ? toSeed(overrides.seed, scope) : readSeed(deck.options, scope, limits.nesting, warnings);
  scope.restart({ temperature: DEFAULT_CELSIUS, seed });
  const conditions = readConditions(deck.options, overrides.temperature, scope, limits.nesting, warnings);
  scope.restart({ temperature: conditions.temp, seed });
  const analysis = chooseAnalysis(deck, reader, warnings);
  const transient = analysis && readTransient(analysis, scope, limits.nesting, warnings);
  const stop = request.stop ?? transient?.stop;
  if (stop === undefined) {
    const hint = 'Add a card such as ".tran 1n 1u", or give a stop time.';
    throw new WaverelaxError('invalid-model', `${request.main.name} has no transient analysis`, { hint });
  }

  const context: DeckContext = {
    limits,
    warnings,
    conditions,
    overrides,
    models: new ModelLibrary(limits, warnings),
    modules: new ModuleLibrary(reader.hdlFiles, request.files, limits, warnings),
    equations: new EquationsBuilder(),
    timing: {
      start: request.start ?? 0,
      step: transient?.step ?? request.interval ?? stop / DEFAULT_ROWS,
      stop: transient?.stop ?? stop,
      span: Math.abs(stop - (request.start ?? 0)),
    },
    uic: transient?.uic ?? false,
  };
  const { tolerance, minStep, selection, ...parts } = assemble(deck, scope, context);
  return {
    name: /^[*\s]*(?:\.title\s+)?(.*)/i.exec(request.main.text.split('\n', 1)[0])?.[1].trim() || request.main.name,
    ...parts,
    ignoreCase: true,
    experiment: {
      ...timeSpan(transient, stop),
      isCircuit: true,
      ...(transient?.maxStep && { maxStep: transient.maxStep }),
      minStep,
      rtol: tolerance,
      atol: tolerance,
      signals: selection,
    },
    warnings: warnings.list(),
  };
}

/** The first `.tran`, or else the first `tran` of a `.control` block. One warning covers all that is left out. */
function chooseAnalysis(deck: Deck, reader: CardReader, warnings: Warnings): Card | undefined {
  const [first, ...others] = [...deck.analyses, ...reader.controlAnalyses];
  const skipped = [...deck.skipped];
  if (others.length > 0) skipped.push('further transient analyses');
  if (reader.skippedControl) skipped.push('the commands of .control');
  if (skipped.length > 0) warnings.add(`Only the transient analysis is run. Skipped: ${skipped.join(', ')}`);
  return first;
}

function timeSpan(transient: Transient | undefined, stop: number): Experiment {
  if (!transient) return { start: 0, stop, interval: stop / DEFAULT_ROWS };
  const recordFrom = transient.recordFrom > 0 && transient.recordFrom < stop ? transient.recordFrom : undefined;
  const isCoarse = (transient.stop - transient.recordFrom) / transient.step < FEWEST_ROWS - 0.5;
  return { start: 0, stop: transient.stop, interval: transient.step / (isCoarse ? FEWEST_ROWS : 1), recordFrom };
}
