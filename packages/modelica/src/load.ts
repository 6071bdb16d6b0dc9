import { DEFAULT_MODEL_LIMITS, type Experiment, type LoadRequest, type System, suggest } from '@waverelax/model';
import { Budget } from './diagnostics/budget.ts';
import { describePlace, fault, invalid, listed, type Place } from './diagnostics/faults.ts';
import { Evaluator } from './evaluation/evaluator.ts';
import { FlatModel } from './flat/flat-model.ts';
import { flatten } from './flattening/flatten.ts';
import { Class } from './instance/class.ts';
import { Instance } from './instance/instance.ts';
import { Library } from './instance/library.ts';
import { Overrides } from './instance/overrides.ts';
import type { Scope } from './instance/scope.ts';
import type { Session } from './instance/session.ts';
import { reduce } from './reduction/reduce.ts';
import type { Expression } from './syntax/ast.ts';
import { asNumber, type Value } from './values/values.ts';

/** Turns Modelica source into a System. Every fault in the model is a `WaverelaxError`. */
export function loadModelica(request: LoadRequest): System {
  try {
    return load(request);
  } catch (error) {
    // The limit on nesting counts each kind of depth apart; together they can still exhaust the stack.
    if (!(error instanceof RangeError && /call stack/.test(error.message))) throw error;
    const hint = 'Break up very long expressions, and chains of parameters or functions. sum() takes any length.';
    throw fault('limit-exceeded', `The model in ${request.main.name} is nested too deeply`, undefined, hint);
  }
}

class Load implements Session {
  readonly budget: Budget;
  readonly library: Library;
  readonly overrides: Overrides;
  readonly shortLoops: Session['shortLoops'] = new Map();
  readonly model: FlatModel;
  /** At most one for each place, however many components share it. */
  readonly warnings = new Map<Place, string>();

  private readonly kept: ReadonlySet<string>;

  constructor(private readonly request: LoadRequest) {
    this.kept = new Set(request.keep);
    this.budget = new Budget(request.limits ?? DEFAULT_MODEL_LIMITS);
    this.model = new FlatModel(this.budget);
    this.overrides = new Overrides(request.set);
    this.library = new Library(this, request);
  }

  evaluate(expression: Expression, scope: Scope): Value {
    return new Evaluator(scope).evaluate(expression);
  }

  evaluateSize(expression: Expression, scope: Scope): number {
    return new Evaluator(scope).size(expression);
  }

  keeps(path: string): boolean {
    return this.kept.has(path);
  }

  warn(message: string, at: Place): void {
    if (this.request.strict) throw invalid(message, at, 'This is only a warning unless the load is strict.');
    if (!this.warnings.has(at)) this.warnings.set(at, `${describePlace(at)}: ${message}`);
  }
}

function load(request: LoadRequest): System {
  const session = new Load(request);
  session.library.openMain();
  const chosen = chooseModel(session.library, request);
  const root = new Instance('', undefined, true);
  root.expand(chosen.type, chosen.type.modifier);
  const experiment = readExperiment(root);
  session.model.startTime = request.start ?? experiment.start ?? 0;
  const span = (request.stop ?? experiment.stop ?? Number.NaN) - session.model.startTime;
  if (request.atol === undefined) session.model.scalingSpan = span > 0 ? span : 1;
  flatten(root, session, request);
  const reduced = reduce(session, request);
  return { name: chosen.fullName, ...reduced, ignoreCase: false, experiment, warnings: [...session.warnings.values()] };
}

const isRunnable = ({ definition: { restriction, prefixes } }: Class): boolean =>
  ['model', 'block', 'class'].includes(restriction) && !prefixes.has('partial');

const hasExperiment = ({ definition: { body } }: Class): boolean => body.kind === 'composition' && !!body.experiment;

/** The models among `classes` and in their packages, as far as one file holds them. */
function modelsIn(classes: readonly Class[]): Class[] {
  return classes.flatMap((candidate) => {
    const { restriction, body } = candidate.definition;
    if (restriction !== 'package' || body.kind !== 'composition') return isRunnable(candidate) ? [candidate] : [];
    const names = body.elements.flatMap((element) => (element.kind === 'class' ? [element.name] : []));
    return modelsIn(names.map((name) => candidate.members.find(name)).filter((member) => member instanceof Class));
  });
}

function chooseModel(library: Library, { modelName, main }: LoadRequest): Class {
  if (modelName !== undefined) return namedModel(library, modelName);
  const models = modelsIn(library.mainClasses);
  const fileName = /([^\\/]*)\.mo$/.exec(main.name)?.[1];
  const preferences = [
    models,
    models.filter((model) => model.definition.name === fileName),
    models.filter(hasExperiment),
  ];
  const chosen = preferences.find((candidates) => candidates.length === 1);
  if (chosen) return chosen[0];
  if (models.length === 0) {
    const hint = 'Write "model Name ... end Name;", or name a model of the library with --model.';
    throw invalid(`${main.name} holds no model`, { file: main, offset: 0 }, hint);
  }
  const names = listed(preferences[2].length > 0 ? preferences[2] : models, (model) => model.fullName);
  throw fault('invalid-option', `${main.name} holds several models`, undefined, `Choose one with --model: ${names}.`);
}

function namedModel(library: Library, name: string): Class {
  const [first, ...rest] = name.split('.');
  const follow = (start: unknown, path: readonly string[]): Class | undefined => {
    let member = start;
    for (const part of path) member = member instanceof Class ? member.members.find(part) : undefined;
    return member instanceof Class ? member : undefined;
  };
  let found = follow(library.mainClasses[0]?.enclosing.find(first) ?? library.findGlobal(first), rest);
  for (const outer of library.mainClasses) found ??= follow(outer, [first, ...rest]);
  if (!found) {
    const models = modelsIn(library.mainClasses);
    const endings = models.filter((model) => model.fullName.endsWith(`.${name}`));
    if (endings.length === 1) return endings[0];
    const names = models.map((model) => model.fullName);
    const hint = suggest(name, names) ?? (names.length > 0 ? `There are ${listed(names, String)}.` : undefined);
    throw fault('invalid-option', `There is no model named ${name}`, undefined, hint);
  }
  if (isRunnable(found) && found.type.composition) return found;
  const { restriction, prefixes, at } = found.definition;
  throw invalid(`${name} is a ${prefixes.has('partial') ? 'partial ' : ''}${restriction} and cannot be simulated`, at);
}

const EXPERIMENT_FIELDS = new Map<string, 'start' | 'stop' | 'interval' | 'rtol'>([
  ['StartTime', 'start'],
  ['StopTime', 'stop'],
  ['Interval', 'interval'],
  ['Tolerance', 'rtol'],
]);

/** A model without an `experiment` annotation takes that of the class it extends. */
function readExperiment(root: Instance): Experiment {
  const scope = root.scopes.findLast(({ body }) => body?.experiment);
  const experiment: { start?: number; stop?: number; interval?: number; rtol?: number } = {};
  for (const { name, modification, at } of scope?.body?.experiment?.args ?? []) {
    const field = EXPERIMENT_FIELDS.get(name);
    if (!scope || !modification?.value) continue;
    if (!field) {
      if (!name.startsWith('__')) scope.session.warn(`The experiment setting ${name} is ignored`, at);
      continue;
    }
    const value = asNumber(scope.session.evaluate(modification.value, scope), at);
    const mustBePositive = field === 'interval' || field === 'rtol';
    if (!Number.isFinite(value) || (mustBePositive && value < 0)) throw invalid(`${name} cannot be ${value}`, at);
    // Some tools write 0 for "choose one".
    if (value !== 0 || !mustBePositive) experiment[field] = value;
  }
  return experiment;
}
