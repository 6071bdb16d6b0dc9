import { createTaskSolver, type Executor } from '@waverelax/engine';
import { modelica, simulateToTable } from '@waverelax/engine/testing/simulate';
import { loadSystem, openFmu, sentFiles } from '@waverelax/loader';
import { strToU8, zipSync } from 'fflate';
import { fmu, type Quirk, quirkNumber, type Traits } from './fmus.ts';

export type Files = Record<string, string | Uint8Array>;

export function bindings(values: Record<string, number>): string {
  const parameters = Object.entries(values).map(
    ([name, value]) => `<Parameter name="${name}"><Real value="${value}"/></Parameter>`,
  );
  return `<ParameterBindings><ParameterBinding><ParameterValues><ParameterSet name="values">
    <Parameters>${parameters.join('')}</Parameters></ParameterSet></ParameterValues></ParameterBinding></ParameterBindings>`;
}

export const component = (name: string, source: string, inside = ''): string =>
  `<Component name="${name}" source="${source}">${inside}</Component>`;

/** From "a.y" to "b.u". A name without a dot is a connector of the system. */
export function connection(from: string, to: string, inside = ''): string {
  const end = (side: string, name: string) => {
    const [, element, connector] = /^(?:(\w+)\.)?(.*)$/.exec(name) as string[];
    return `${element ? `${side}Element="${element}" ` : ''}${side}Connector="${connector}"`;
  };
  return `<Connection ${end('start', from)} ${end('end', to)}>${inside}</Connection>`;
}

export const system = (name: string, elements: string[], connections: string[] = [], more = ''): string =>
  `<System name="${name}">${more}<Elements>${elements.join('')}</Elements><Connections>${connections.join('')}</Connections></System>`;

export const structure = (elements: string[], connections: string[] = [], more = ''): string =>
  `<SystemStructureDescription name="test" version="1.0">${system('top', elements, connections, more)}
    <DefaultExperiment startTime="0" stopTime="2"/></SystemStructureDescription>`;

export function ssp(description: string, files: Files): Uint8Array {
  const entries = Object.entries({ 'SystemStructure.ssd': description, ...files });
  return zipSync(
    Object.fromEntries(
      entries.map(([name, content]) => [name, typeof content === 'string' ? strToU8(content) : content]),
    ),
  );
}

export const TWO_MASS_CONNECTIONS = [
  connection('body.x', 'trailer.u'),
  connection('body.v', 'trailer.u2'),
  connection('trailer.y', 'body.u'),
];

/** Two masses on springs, cut at the spring between them. */
export function twoMasses(body: Traits = {}, trailer: Traits = body): Uint8Array {
  const components = [component('body', 'resources/body.fmu'), component('trailer', 'resources/trailer.fmu')];
  return ssp(structure(components, TWO_MASS_CONNECTIONS), {
    'resources/body.fmu': fmu('body', body),
    'resources/trailer.fmu': fmu('trailer', trailer),
  });
}

export const TRAILER = `model Trailer
  input Real u, u2; output Real y; Real x, v;
equation
  y = 2 * (u - x) + 0.2 * (u2 - v); der(x) = v; 2 * der(v) = y - 4 * x;
end Trailer;`;

/** The same with the second mass in Modelica, which starts half as many processes. */
export function fmuAndModel(body: Traits, quirk: Quirk = 'none'): Uint8Array {
  const components = [
    component('body', 'body.fmu', bindings({ quirk: quirkNumber(quirk) })),
    component('trailer', 'Trailer.mo'),
  ];
  return ssp(structure(components, TWO_MASS_CONNECTIONS), { 'body.fmu': fmu('body', body), 'Trailer.mo': TRAILER });
}

const WHOLE = `model TwoMasses
  Real x1(start = 1), v1, x2, v2, force;
equation
  force = 2 * (x1 - x2) + 0.2 * (v1 - v2);
  der(x1) = v1; der(v1) = -4 * x1 - 0.1 * v1 - force;
  der(x2) = v2; 2 * der(v2) = force - 4 * x2;
end TwoMasses;`;

/** The largest distance of the positions and the force from those of the uncut model, solved far more accurately. */
export async function twoMassError(column: (name: string) => number[], stop = 2): Promise<number> {
  const interval = stop / (column('body.x').length - 1);
  const whole = await simulateToTable(modelica(WHOLE), { stop, interval, rtol: 1e-12 });
  const pairs = Object.entries({ 'body.x': 'x1', 'trailer.x': 'x2', 'trailer.y': 'force' });
  return Math.max(
    ...pairs.flatMap(([cut, name]) => whole.column(name).map((value, k) => Math.abs(value - column(cut)[k]))),
  );
}

export const load = (name: string, content: string | Uint8Array, request = {}, files: Files = {}) =>
  loadSystem({ main: { name, content }, files: sentFiles(files), ...request });

export const simulate = async (loading: ReturnType<typeof load>, options = {}, hooks = {}) =>
  simulateToTable(await loading, options, { openBlackBox: openFmu, ...hooks });

/** Moves real messages to one solver, which is replaced by a new one before the tasks that `isLostBefore` picks. */
export function unreliableExecutor(isLostBefore: (task: number) => boolean): Executor & { close(): void } {
  let solver = createTaskSolver({ openBlackBox: openFmu });
  let tasks = 0;
  let key = '';
  return {
    capacity: 1,
    async run({ program, body }) {
      key = program.key;
      if (isLostBefore(tasks++)) {
        solver.forget(key);
        solver = createTaskSolver({ openBlackBox: openFmu });
      }
      return { worker: 'solver', body: await solver.solve(key, body, async () => program.bytes) };
    },
    close: () => solver.forget(key),
  };
}
