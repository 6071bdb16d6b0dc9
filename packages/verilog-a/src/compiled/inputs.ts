import {
  CONNECTED_PORTS,
  type CompiledModule,
  ENVIRONMENT,
  type Environment,
  type ModuleParameter,
  MULTIPLICITY,
} from './module.ts';

export interface InstanceRequest {
  readonly environment: Environment;
  /** A string matches the module's own in any letter case, since decks have none. */
  readonly given: ReadonlyMap<ModuleParameter, number | string>;
  readonly multiplicity: number;
  /** How many of the ports are connected. */
  readonly portCount: number;
}

const USUAL: Environment = {
  temperature: 300.15,
  start: 0,
  span: 1,
  gmin: 1e-12,
  tnom: 27,
  scale: 1,
  reltol: 1e-3,
  defl: 1e-4,
  defw: 1e-4,
  defad: 0,
  defas: 0,
};

/** The inputs of one instance that is given no parameters. */
export function defaultInputs(count: number, modelCount: number, portCount: number, environment = USUAL): number[] {
  const inputs = new Array<number>(count).fill(0);
  for (const [k, name] of ENVIRONMENT.entries()) inputs[k] = environment[name];
  inputs[modelCount + MULTIPLICITY] = 1;
  inputs[modelCount + CONNECTED_PORTS] = portCount;
  return inputs;
}

/** @param strings The module's, to which new ones are added. */
export function inputsOf(module: CompiledModule, request: InstanceRequest, strings: string[]): number[] {
  const inputs = defaultInputs(module.inputCount, module.modelInputCount, request.portCount, request.environment);
  inputs[module.modelInputCount + MULTIPLICITY] = request.multiplicity;
  for (const [{ input, type }, value] of request.given) {
    if (typeof value === 'string') inputs[input] = indexOf(value, strings);
    else inputs[input] = type === 'integer' ? Math.sign(value) * Math.round(Math.abs(value)) : value;
    inputs[input + 1] = 1;
  }
  return inputs;
}

function indexOf(text: string, strings: string[]): number {
  if (strings.includes(text)) return strings.indexOf(text);
  const index = strings.findIndex((known) => known.toLowerCase() === text.toLowerCase());
  return index >= 0 ? index : strings.push(text) - 1;
}
