import { Kernels } from '@waverelax/kernel';
import type {
  Abilities,
  Assembly,
  BlackBox,
  BoxRunner,
  Equations,
  Link,
  Member,
  OpenBlackBox,
  System,
} from '@waverelax/model';
import type { Settings } from '../contracts/settings.ts';
import { initialValues } from '../initial/index.ts';
import { asksForSingleExchange, openRunner } from '../worker/box-run.ts';
import { agree, type Starter } from './agreement.ts';

/** Finds initial values on which all parts agree, and probes the black boxes from there. */
export async function startAssembly(
  system: System,
  settings: Settings,
  open?: OpenBlackBox,
): Promise<{ initial: Float64Array; system: System }> {
  const { members, taps } = system.assembly as Assembly;
  const boxes = system.blackBoxes ?? [];
  const runners: BoxRunner[] = [];
  try {
    for (const box of boxes) runners.push(await openRunner(open, box, settings, settings));
    const initial = await agree(system, settings, [
      ...(taps.length > 0 ? [tapStarter(system, taps, settings.start)] : []),
      ...members.map((member) => memberStarter(member, settings)),
      ...boxes.map((box, k) => boxStarter(box, runners[k])),
    ]);
    if (boxes.length === 0) return { initial, system };

    const mayRepeat = !asksForSingleExchange(settings);
    const probed = async (box: BlackBox, k: number): Promise<BlackBox> => {
      const values = Float64Array.from(box.outputs, (unknown) => initial[unknown]);
      const isCoupled = box.outputs.length < system.equations.size;
      const found = await runners[k].probe(values, mayRepeat && isCoupled);
      const abilities: Abilities = mayRepeat ? found : { ...found, rollback: 'none' };
      return { ...box, abilities, session: abilities.rollback === 'portable' ? undefined : Math.random().toString(36) };
    };
    const blackBoxes = await Promise.all(boxes.map(probed));
    return { initial, system: { ...system, blackBoxes } };
  } finally {
    for (const runner of runners) runner.close();
  }
}

const unknownsOf = (links: readonly Link[]): number[] => links.map(({ unknown }) => unknown);

function boxStarter({ inputs, outputs }: BlackBox, runner: BoxRunner): Starter {
  return { reads: unknownsOf(inputs), writes: outputs, solve: (given) => runner.start(given) };
}

function memberStarter({ system, first, inputs }: Member, settings: Settings): Starter {
  const { initialization } = system;
  return {
    reads: unknownsOf(inputs.map(({ source }) => source)),
    writes: Array.from(system.unknowns.start, (_, k) => first + k),
    solve(given) {
      const levels = new Map(inputs.map(({ marker, source }, k) => [marker, source.factor * given[k] + source.offset]));
      const fed: System = {
        ...system,
        equations: withLevels(system.equations, levels),
        initialization:
          initialization.kind === 'equations'
            ? { ...initialization, equations: withLevels(initialization.equations, levels) }
            : initialization,
      };
      return initialValues(fed, settings.start, settings);
    },
  };
}

/** Sets the one-point tables whose abscissae are the keys of `levels`. */
function withLevels(equations: Equations, levels: ReadonlyMap<number, number>): Equations {
  const tables = equations.tables.slice();
  for (let at = 0; at < tables.length; at += 1 + 2 * tables[at]) {
    if (tables[at] === 1) tables[at + 2] = levels.get(tables[at + 1]) ?? tables[at + 2];
  }
  return { ...equations, tables };
}

function tapStarter({ equations }: System, taps: readonly number[], time: number): Starter {
  const kernels = new Kernels(equations, [{ unknowns: taps }]);
  const [part] = kernels.parts;
  // One tap may read another, through an input of its member.
  const reads = [...taps, ...part.inputs];
  return {
    reads,
    writes: taps,
    solve(given) {
      kernels.values.set(given);
      kernels.evaluate(part, time);
      return Float64Array.from(taps, (_, k) => given[k] - kernels.residuals[k]);
    },
  };
}
