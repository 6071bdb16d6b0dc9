import type { BlackBox, System } from '@waverelax/model';
import { SCHEMES } from '@waverelax/options';
import { corrupt, protocol, toBytes, toDoubles, toIntegers } from '@waverelax/waveform/codec';
import type { Program } from '../contracts/executor.ts';
import type { Plan } from '../contracts/plan.ts';
import type { ProgramData } from '../contracts/program.ts';
import type { Settings } from '../contracts/settings.ts';
import { decoding, required } from './decoding.ts';
import { equationsFromMessage, equationsToMessage } from './equations.ts';
import { imageFromMessage, imageToMessage } from './image.ts';

/** Workers neither initialize nor plan, so what serves only that stays behind. */
interface Description {
  readonly system: Omit<System, 'equations' | 'unknowns' | 'initialization' | 'structure' | 'blackBoxes'>;
  readonly blackBoxes?: readonly Omit<BlackBox, 'payload'>[];
  readonly settings: Settings;
  readonly plan: Omit<Plan, 'partition'>;
}

export function encodeProgram({
  system: wholeSystem,
  settings,
  plan: wholePlan,
  sampling,
  image,
}: ProgramData): Program {
  const {
    equations,
    unknowns,
    initialization: _start,
    assembly: _parts,
    structure,
    blackBoxes,
    ...system
  } = wholeSystem;
  const { partition, ...plan } = wholePlan;
  // The names of signals are half of a large program, and only a published method looks them up on a worker.
  const signals = (SCHEMES as readonly string[]).includes(settings.method) ? [] : system.signals;
  const description: Description = {
    system: { ...system, signals },
    settings,
    plan,
    blackBoxes: blackBoxes?.map(({ payload: _, ...box }) => box),
  };
  const bytes = protocol.Program.encode({
    equations: equationsToMessage(equations),
    unknownNames: Buffer.from(JSON.stringify(unknowns.names)),
    start: toBytes(unknowns.start),
    nominal: toBytes(unknowns.nominal),
    partition: toBytes(partition.unknowns),
    subsystemStarts: toBytes(partition.starts),
    sampled: toBytes(sampling.unknowns),
    samplesRates: sampling.withRates,
    sampledDetail: sampling.detail,
    components: structure.components && toBytes(structure.components),
    blackBoxPayloads: blackBoxes?.map((box) => box.payload),
    image: image && imageToMessage(image),
    description: JSON.stringify(description),
  }).finish();
  // Workers never encode a program, and are spared loading this.
  const { createHash } = process.getBuiltinModule('node:crypto');
  return { key: createHash('sha256').update(bytes).digest('hex'), bytes };
}

/** A million strings would take a worker a second to read, and slow each of its garbage collections. */
function lazyNames(bytes: Uint8Array, count: number): () => readonly string[] {
  const json = Buffer.from(bytes);
  let names: string[] | undefined;
  return () => {
    names ??= decoding((): string[] => JSON.parse(json.toString()));
    if (names.length !== count) throw corrupt('the lists of unknowns differ in length');
    return names;
  };
}

export function decodeProgram(bytes: Uint8Array): ProgramData {
  return decoding(() => {
    const message = protocol.Program.decode(bytes);
    const { system, settings, plan, blackBoxes: boxes }: Description = JSON.parse(message.description);
    const blackBoxes = boxes?.map((box, k) => ({ ...box, payload: required(message.blackBoxPayloads[k], 'payload') }));
    const equations = equationsFromMessage(required(message.equations, 'equations'));
    const names = lazyNames(message.unknownNames, equations.size);
    const unknowns = {
      get names() {
        return names();
      },
      start: toDoubles(message.start),
      nominal: toDoubles(message.nominal),
    };
    const partition = { unknowns: toIntegers(message.partition), starts: toIntegers(message.subsystemStarts) };
    if ([unknowns.start, unknowns.nominal, partition.unknowns].some((list) => list.length !== equations.size)) {
      throw corrupt('the lists of unknowns differ in length');
    }
    const structure = message.components ? { components: toIntegers(message.components) } : {};
    return {
      system: { ...system, equations, unknowns, initialization: { kind: 'start-values' }, structure, blackBoxes },
      settings,
      plan: { ...plan, partition },
      sampling: {
        unknowns: toIntegers(message.sampled),
        withRates: message.samplesRates,
        detail: message.sampledDetail,
      },
      image: message.image ? imageFromMessage(message.image) : undefined,
    };
  });
}
