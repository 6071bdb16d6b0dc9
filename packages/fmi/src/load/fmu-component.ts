import {
  type BlackBox,
  DEFAULT_MODEL_LIMITS,
  EquationsBuilder,
  type Link,
  rate,
  type System,
  suggest,
  WaverelaxError,
} from '@waverelax/model';
import { unpack } from '../format/archive.ts';
import type { Assignment, DrivenInput, FmuConfiguration, Scalar } from '../format/configuration.ts';
import { type Description, elementName, numberOf, readDescription, type Variable } from '../format/description.ts';
import { isNumeric } from '../format/kinds.ts';
import { bytesOf, type FmiRequest, type FrontEnds, type RawFile, type Value, within } from './request.ts';
import type { ComponentEntry } from './structure.ts';
import type { Supplies } from './wiring.ts';

const DESCRIPTION = 'modelDescription.xml';
/** An FMU's preferred step is its interval too, unless that would give more rows than this. */
const MAX_DEFAULT_ROWS = 100_000;

interface Element {
  readonly name: string;
  readonly variable: Variable;
  readonly element: number;
}

const variesInTime = (variable: Variable): boolean =>
  isNumeric(variable) && variable.causality !== 'independent' && /^(continuous|discrete)$/.test(variable.variability);

const elementsOf = (variable: Variable): Element[] =>
  Array.from({ length: variable.size }, (_, element) => ({ name: elementName(variable, element), variable, element }));

/** An FMU as a part of a system. Each of its numbers that varies in time is an unknown, its inputs included. */
export class FmuComponent {
  readonly system: System;
  private readonly description: Description;
  private readonly name: string;
  private readonly elements: Element[];
  private readonly configuration: FmuConfiguration;
  private readonly warnings: string[] = [];

  constructor(
    private readonly entry: ComponentEntry,
    private readonly file: RawFile,
    supplies: Supplies,
    request: FmiRequest,
    frontEnds: FrontEnds,
  ) {
    const content = unpack(file.name, bytesOf(file), (path) => path === DESCRIPTION).get(DESCRIPTION);
    if (!content) throw new WaverelaxError('invalid-model', `${file.name} holds no ${DESCRIPTION}, so it is no FMU`);
    const source = frontEnds.decode({ name: `${file.name}/${DESCRIPTION}`, content });
    const description = readDescription(source, new Map([...supplies.bound, ...supplies.set]));
    const { version, token, interfaces, stateCount, indicatorCount, experiment, variables } = description;
    const { unknowns: limit } = request.limits ?? DEFAULT_MODEL_LIMITS;
    if (variables.reduce((count, { size }) => count + size, 0) > limit) {
      throw new WaverelaxError('limit-exceeded', `${file.name} has more than ${limit} variables`);
    }
    this.description = description;
    this.name = entry.path || description.modelName || file.name;
    this.elements = variables.filter(variesInTime).flatMap(elementsOf);
    if (this.elements.length === 0) {
      throw new WaverelaxError('unsupported', `${file.name} has no numeric variable that changes in time`);
    }
    const inputs: DrivenInput[] = [
      ...[...supplies.feeds.keys()].map((name, link) => ({ position: this.inputPosition(name), link })),
      ...supplies.data.map((data) => ({ position: this.inputPosition(data.name), data })),
    ];
    this.configuration = {
      ...{ version, token, interfaces, stateCount, indicatorCount, inputs },
      implementation: entry.implementation,
      defaultStep: experiment.step,
      assignments: this.assignments(supplies),
      scalars: this.elements.map(scalarOf),
    };
    this.system = this.standIn(request);
  }

  /** @param first Its first unknown in the whole system. */
  blackBox(first: number, inputs: readonly Link[]): BlackBox {
    const { elements, configuration } = this;
    const driven = new Set(configuration.inputs.map(({ position }) => elements[position].variable.reference));
    const feedsThrough = ({ causality, dependencies }: Variable): boolean =>
      causality === 'output' && (dependencies ?? [...driven]).some((reference) => driven.has(reference));
    const outputs = elements.map((_, k) => first + k);
    const feedthrough = outputs.filter((_, k) => feedsThrough(elements[k].variable));
    return { name: this.name, payload: bytesOf(this.file), configuration, inputs, outputs, feedthrough };
  }

  private inputPosition(name: string): number {
    const inputs = [...this.elements.entries()].filter(([, { variable }]) => variable.causality === 'input');
    const alike = inputs.filter(([, input]) => input.name.toLowerCase() === name.toLowerCase());
    const found = alike.length === 1 ? alike[0] : alike.find(([, input]) => input.name === name);
    if (found) return found[0];
    const names = inputs.map(([, input]) => input.name);
    const hint =
      suggest(name, names) ?? (names.length > 0 ? `Its inputs include ${names.slice(0, 8).join(', ')}.` : undefined);
    throw new WaverelaxError('unknown-name', `The FMU ${this.name} has no numeric input ${name}`, { hint });
  }

  private assignments({ bound, set }: Supplies): Assignment[] {
    const { variables } = this.description;
    const byName = new Map(variables.map((variable) => [variable.name, variable]));
    return [...new Map([...bound, ...set])].flatMap(([name, value]) => {
      const fullName = within(this.entry.path, name);
      const variable = byName.get(name) ?? byName.get(name.replace(/\[[\d,]+\]$/, ''));
      const elements =
        variable && elementsOf(variable).filter((element) => name === variable.name || name === element.name);
      if (variable?.hasStart && elements?.length) return [assignmentOf(fullName, variable, elements, value)];
      const reason = elements?.length ? 'the FMU computes it' : 'the FMU has no such variable';
      if (set.has(name)) {
        const hint = suggest(
          name,
          variables.filter(({ hasStart }) => hasStart).map((candidate) => candidate.name),
        );
        throw new WaverelaxError('unknown-name', `Cannot set ${fullName}: ${reason}`, { hint });
      }
      this.warnings.push(`The value bound to ${fullName} is not used: ${reason}`);
      return [];
    });
  }

  /** The unknowns and signals of the FMU, with residuals that hold them still. */
  private standIn(request: FmiRequest): System {
    const { elements, description } = this;
    const builder = new EquationsBuilder();
    for (const k of elements.keys()) builder.add(k, rate(k));
    const { start, stop, step, tolerance } = description.experiment;
    const span = (request.stop ?? stop ?? Number.NaN) - (request.start ?? start ?? 0);
    const interval = step && span >= step && span / step <= MAX_DEFAULT_ROWS ? step : undefined;
    return {
      name: this.name,
      equations: builder.build(elements.length),
      unknowns: {
        names: elements.map(({ name }) => name),
        start: Float64Array.from(
          elements,
          ({ variable, element }) => variable.start[element] || (variable.start.length === 1 && variable.start[0]) || 0,
        ),
        nominal: Float64Array.from(elements, ({ variable }) => variable.nominal),
      },
      signals: elements.map(({ name }, row) => ({ name, row, factor: 1 })),
      ignoreCase: false,
      breakpoints: [],
      events: [],
      initialization: { kind: 'start-values' },
      experiment: { start, stop, interval, rtol: tolerance },
      structure: {},
      warnings: this.warnings,
    };
  }
}

function scalarOf({ variable, element }: Element): Scalar {
  const { reference, type, size, nominal, variability, causality } = variable;
  return {
    reference,
    type,
    size,
    element,
    nominal,
    isDiscrete: variability === 'discrete',
    isOutput: causality === 'output',
  };
}

/** An array takes one value for all its elements, or a list such as "{1, 2}" or "1 2". */
function assignmentOf(name: string, variable: Variable, elements: readonly Element[], value: Value): Assignment {
  const { reference, type, size, causality } = variable;
  if (type === 'String' && size === 1) return { reference, type, size, causality, values: [[0, String(value)]] };
  if (!isNumeric(variable)) throw new WaverelaxError('unsupported', `Cannot set ${name}, whose type is ${type}`);
  const numbers =
    typeof value === 'string'
      ? value
          .split(/[\s,;{}[\]]+/)
          .filter(Boolean)
          .map(numberOf)
      : [Number(value)];
  const isWhole = /Int|Boolean/.test(type);
  const isValid = (number: number): boolean => (isWhole ? Number.isInteger(number) : Number.isFinite(number));
  if (![1, elements.length].includes(numbers.length) || !numbers.every(isValid)) {
    const wanted = `${elements.length > 1 ? `${elements.length} values` : 'a value'} of type ${type}`;
    throw new WaverelaxError('invalid-option', `Cannot set ${name} to ${value}: it takes ${wanted}`);
  }
  return {
    reference,
    type,
    size,
    causality,
    values: elements.map(({ element }, k) => [element, numbers[k] ?? numbers[0]]),
  };
}
