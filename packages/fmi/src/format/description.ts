import { type SourceFile, WaverelaxError } from '@waverelax/model';
import { type InterfaceKind, isFloat, isNumeric } from './kinds.ts';
import { type Element, parseXml } from './xml.ts';

export interface FmuInterface {
  /** The name of its library. */
  readonly identifier: string;
  readonly savesState: boolean;
  readonly serializesState: boolean;
  readonly hasVariableStep: boolean;
  readonly internalStep?: number;
}

export interface Variable {
  readonly name: string;
  readonly reference: number;
  /** As in the names of the functions that get and set it, such as `Real` or `UInt8`. */
  readonly type: string;
  readonly causality: string;
  readonly variability: string;
  /** Whether it may be given a value before the run. */
  readonly hasStart: boolean;
  /** Row by row, or one for all elements. Empty unless it is numeric. */
  readonly start: readonly number[];
  readonly nominal: number;
  readonly dimensions: readonly number[];
  readonly size: number;
  /** For an output: the references of the variables that it reads without delay. Absent if that may be any. */
  readonly dependencies?: readonly number[];
}

/** What we need of a modelDescription.xml. */
export interface Description {
  readonly version: 2 | 3;
  readonly modelName: string;
  readonly token: string;
  readonly interfaces: Partial<Record<InterfaceKind, FmuInterface>>;
  readonly experiment: { start?: number; stop?: number; tolerance?: number; step?: number };
  readonly variables: readonly Variable[];
  /** In FMI 3 an instance is asked for these instead. */
  readonly stateCount: number;
  readonly indicatorCount: number;
}

const words = (text = ''): string[] => text.split(/\s+/).filter(Boolean);
const positive = (value?: number): number | undefined =>
  value && value > 0 && Number.isFinite(value) ? value : undefined;
export const numberOf = (word: string): number => (word === 'true' ? 1 : word === 'false' ? 0 : Number(word));

/** @param overrides Values that the user sets, by name. Structural parameters among them size the arrays. */
export function readDescription(file: SourceFile, overrides: ReadonlyMap<string, unknown> = new Map()): Description {
  const root = parseXml(file, 'fmiModelDescription');
  const declared = root.required('fmiVersion');
  const version = Number.parseInt(declared, 10);
  if (version !== 2 && version !== 3) {
    throw new WaverelaxError('unsupported', `${file.name} is of FMI ${declared}`, { hint: 'Export it as FMI 2 or 3.' });
  }
  const experiment = root.first('DefaultExperiment');
  return {
    version,
    modelName: root.text('modelName') ?? '',
    token: root.required(version === 2 ? 'guid' : 'instantiationToken'),
    interfaces: {
      'co-simulation': readInterface(root.first('CoSimulation')),
      'model-exchange': readInterface(root.first('ModelExchange')),
    },
    experiment: {
      start: experiment?.number('startTime'),
      stop: experiment?.number('stopTime'),
      tolerance: positive(experiment?.number('tolerance')),
      step: positive(experiment?.number('stepSize')),
    },
    variables: version === 2 ? readVariables2(root) : readVariables3(root, overrides),
    stateCount: root.all('ModelStructure', 'Derivatives', 'Unknown').length,
    indicatorCount: root.number('numberOfEventIndicators') ?? 0,
  };
}

function readInterface(element?: Element): FmuInterface | undefined {
  if (!element) return undefined;
  const identifier = element.required('modelIdentifier');
  if (!/^\w[\w.-]*$/.test(identifier))
    throw element.fault(`has the identifier "${identifier}", which cannot name a library`);
  return {
    identifier,
    savesState: element.flag('canGetAndSetFMUstate') || element.flag('canGetAndSetFMUState'),
    serializesState: element.flag('canSerializeFMUstate') || element.flag('canSerializeFMUState'),
    hasVariableStep: element.flag('canHandleVariableCommunicationStepSize'),
    internalStep: positive(element.number('fixedInternalStepSize')),
  };
}

/** @param typed The element that holds its start value: in FMI 2 a child, in FMI 3 the same. */
function readVariable(element: Element, typed: Element, type: string, dimensions: number[]): Variable {
  const reference = element.number('valueReference');
  if (reference === undefined) throw element.fault('has no valueReference');
  const causality = element.text('causality') ?? 'local';
  const usualVariability = /^(\w*[pP]arameter)$/.test(causality) ? 'fixed' : 'continuous';
  const variability = element.text('variability') ?? usualVariability;
  const hasStart = typed.text('start') !== undefined || typed.first('Start') !== undefined;
  return {
    name: element.required('name'),
    reference,
    type,
    causality,
    variability: variability === 'continuous' && !isFloat({ type }) ? 'discrete' : variability,
    hasStart: hasStart && variability !== 'constant',
    start: isNumeric({ type }) ? words(typed.text('start')).map(numberOf) : [],
    nominal: positive(Math.abs(typed.number('nominal') ?? 1)) ?? 1,
    dimensions,
    size: dimensions.reduce((size, length) => size * length, 1),
  };
}

function dependenciesOf(entry?: Element): number[] | undefined {
  const listed = entry?.text('dependencies');
  return listed === undefined ? undefined : words(listed).map(Number);
}

function readVariables2(root: Element): Variable[] {
  const variables = root.all('ModelVariables', 'ScalarVariable').map((element) => {
    const typed = element.children.find(({ tag }) => tag !== 'Annotations');
    if (!typed) throw element.fault('has no type');
    return readVariable(element, typed, typed.tag === 'Enumeration' ? 'Integer' : typed.tag, []);
  });
  // The structure of FMI 2 counts variables from 1.
  const outputs = new Map(
    root.all('ModelStructure', 'Outputs', 'Unknown').map((entry) => [entry.number('index'), entry]),
  );
  return variables.map((variable, k) => ({
    ...variable,
    dependencies: dependenciesOf(outputs.get(k + 1))?.map((index) => variables[index - 1]?.reference),
  }));
}

function readVariables3(root: Element, overrides: ReadonlyMap<string, unknown>): Variable[] {
  const elements = root.first('ModelVariables')?.children ?? [];
  const byReference = new Map(elements.map((element) => [element.number('valueReference'), element]));
  const outputs = new Map(root.all('ModelStructure', 'Output').map((entry) => [entry.number('valueReference'), entry]));
  function lengthOf(dimension: Element): number {
    const sizer = byReference.get(dimension.number('valueReference'));
    const length =
      dimension.number('start') ?? (sizer && Number(overrides.get(sizer.required('name')) ?? sizer.number('start')));
    if (length === undefined || !Number.isInteger(length) || length < 0) throw dimension.fault('has no whole length');
    return length;
  }
  return elements.map((element) => {
    const type = element.tag === 'Enumeration' ? 'Int64' : element.tag;
    const variable = readVariable(element, element, type, element.all('Dimension').map(lengthOf));
    return { ...variable, dependencies: dependenciesOf(outputs.get(variable.reference)) };
  });
}

/** Elements count from 1, row by row, as in Modelica. */
export function elementName({ name, dimensions }: Variable, element: number): string {
  if (dimensions.length === 0) return name;
  const subscripts: number[] = [];
  for (let k = dimensions.length - 1, rest = element; k >= 0; rest = Math.floor(rest / dimensions[k--])) {
    subscripts[k] = 1 + (rest % dimensions[k]);
  }
  return `${name}[${subscripts.join(',')}]`;
}
