import { hasCurvedCharges, matchNames, type System, suggest, WaverelaxError, withoutCharges } from '@waverelax/model';
import type { Method, MethodContext, Setting } from './method.ts';

type Resolved = 'system' | 'fast' | 'fastTerms' | 'implicitTerms' | 'options' | 'unknownsNamed';

/** A run as the user asked for it, with names still unresolved. */
export interface MethodRequest extends Omit<MethodContext, Resolved> {
  readonly fast?: readonly string[];
  readonly fastTerms?: readonly string[];
  readonly implicitTerms?: readonly string[];
  readonly methodOptions?: MethodContext['options'];
}

/** Resolves the names of a request, and refuses options that the method does not declare. */
export function createContext(method: Method, system: System, request: MethodRequest): MethodContext {
  const { fast = [], fastTerms = [], implicitTerms = [], methodOptions = {}, ...settings } = request;
  refuseUndeclared(method, Object.keys(methodOptions));
  refuseUnused(method, request);
  if (hasCurvedCharges(system.equations)) {
    request.warn(
      `${method.name} integrates nonlinear charges by the chain rule, so charge may drift. --method auto conserves it`,
    );
  }
  return {
    ...settings,
    system: { ...system, equations: withoutCharges(system.equations) },
    fast: unknownsNamed(system, fast),
    fastTerms: unknownsNamed(system, fastTerms),
    implicitTerms: unknownsNamed(system, implicitTerms),
    options: methodOptions,
    unknownsNamed: (pattern) => unknownsNamed(system, [pattern]),
  };
}

function refuseUndeclared({ name, options = {} }: Method, keys: readonly string[]): void {
  const declared = Object.keys(options);
  for (const key of keys) {
    if (declared.includes(key)) continue;
    const list = declared.length > 0 ? `Its options are ${declared.join(', ')}.` : 'It takes none.';
    throw new WaverelaxError('invalid-option', `${name} has no option ${key}`, {
      hint: suggest(key, declared) ?? list,
    });
  }
}

const FLAGS: Readonly<Record<Setting, string>> = {
  step: '--step',
  ratio: '--ratio',
  fast: '--fast',
  fastTerms: '--fast-term',
  implicitTerms: '--implicit-term',
  partition: '--partition',
};

function refuseUnused({ name, takes }: Method, request: MethodRequest): void {
  if (!takes) return;
  for (const setting of Object.keys(FLAGS) as Setting[]) {
    const given = request[setting];
    const isGiven = typeof given === 'number' || (given !== undefined && given.length > 0);
    if (!isGiven || takes.includes(setting)) continue;
    throw new WaverelaxError('invalid-option', `${name} has no use for ${FLAGS[setting]}`, {
      hint: `It takes ${takes.map((taken) => FLAGS[taken]).join(', ')}.`,
    });
  }
}

/** An alias of an unknown stands for it. */
function unknownsNamed({ unknowns, signals, ignoreCase }: System, patterns: readonly string[]): number[] {
  if (patterns.length === 0) return [];
  const count = unknowns.names.length;
  const aliases = signals.filter((signal) => signal.row >= 0);
  const names = [...unknowns.names, ...aliases.map((alias) => alias.name)];
  const found = matchNames(patterns, names, { ignoreCase, noun: 'unknown', code: 'invalid-option' });
  return [...new Set(found.map((position) => (position < count ? position : aliases[position - count].row)))];
}
