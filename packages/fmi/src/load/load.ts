import { DEFAULT_MODEL_LIMITS, type InputSeries, type System, WaverelaxError } from '@waverelax/model';
import { unpack } from '../format/archive.ts';
import { Assembler, markerOf, type Part } from './assembler.ts';
import { FmuComponent } from './fmu-component.ts';
import { bytesOf, type FmiRequest, type FrontEnds, isZip, type RawFile, readSource, within } from './request.ts';
import { type ComponentEntry, readStructure, type SystemStructure } from './structure.ts';
import { type Supplies, wire } from './wiring.ts';

const DEFAULT_STRUCTURE = 'SystemStructure.ssd';
const isStructure = (path: string): boolean => /^[^/]+\.ssd$/i.test(path);

/** Loads an FMU, an SSP package or a system structure description. None of an FMU's code is run. */
export function loadFmi(request: FmiRequest, frontEnds: FrontEnds): Promise<System> {
  const { main, files } = request;
  const isArchive = isZip(main) || /\.(fmu|ssp)$/i.test(main.name);
  if (!isArchive) return assemble(readStructure(main, files, frontEnds), request, frontEnds);

  const variants = [...unpack(main.name, bytesOf(main), isStructure).keys()];
  if (variants.length === 0 && !/\.ssp$/i.test(main.name)) {
    const components = [{ path: '', source: '' }];
    return assemble({ name: '', components, connections: [], kinds: new Map(), values: new Map() }, request, frontEnds);
  }
  const wanted = request.modelName ?? (variants.length === 1 ? variants[0] : DEFAULT_STRUCTURE);
  const variant = variants.find((name) => name === wanted || name === `${wanted}.ssd`);
  if (!variant) {
    const hint = variants.length > 0 ? `Choose from ${variants.join(', ')} with --model.` : undefined;
    throw new WaverelaxError('invalid-model', `${main.name} holds no ${wanted}`, { hint });
  }
  const contents = unpack(main.name, bytesOf(main));
  const inside = {
    ...request,
    main: { name: variant, content: contents.get(variant) as Uint8Array },
    files: frontEnds.filesOf(contents),
  };
  return assemble(readStructure(inside.main, inside.files, frontEnds), inside, frontEnds);
}

async function assemble(structure: SystemStructure, given: FmiRequest, frontEnds: FrontEnds): Promise<System> {
  const request = { ...given, start: given.start ?? structure.start, stop: given.stop ?? structure.stop };
  const { unknowns: limit } = request.limits ?? DEFAULT_MODEL_LIMITS;
  const warnings: string[] = [];
  const wiring = wire(structure, request, warnings);
  const parts: Part[] = [];
  let size = 0;
  for (const entry of structure.components) {
    const supplies = wiring.get(entry.path) as Supplies;
    const file = entry.path === '' ? request.main : readSource(entry.source, request.main, request.files);
    if (entry.path !== '' && /\.ss[dp]$/i.test(file.name)) {
      throw new WaverelaxError('unsupported', `The component ${entry.path} is a system in a file of its own`, {
        hint: 'Write it as a nested <System>.',
      });
    }
    const fmu =
      isZip(file) || /\.fmu$/i.test(file.name)
        ? new FmuComponent(entry, file, supplies, request, frontEnds)
        : undefined;
    const system = fmu?.system ?? (await frontEnds.loadText(memberRequest(entry, file, supplies, structure, request)));
    parts.push({ path: entry.path, system, fmu, feeds: [...supplies.feeds.values()] });
    size += system.equations.size;
    if (size > limit) throw new WaverelaxError('limit-exceeded', `The system has more than ${limit} unknowns`);
  }
  const system = new Assembler(parts).assemble(structure.name || parts[0].system.name, request, warnings);
  const [warning] = [...warnings, ...parts.flatMap(({ fmu }) => fmu?.system.warnings ?? [])];
  if (request.strict && warning) throw new WaverelaxError('invalid-model', warning);
  return system;
}

/** A Modelica model or a circuit takes its inputs as data. The class of a file with several follows a "#". */
function memberRequest(
  { path, source }: ComponentEntry,
  main: RawFile,
  { feeds, data, bound, set }: Supplies,
  { kinds }: SystemStructure,
  { files, start, stop, interval, strict, limits }: FmiRequest,
): FmiRequest {
  const connected: InputSeries[] = [...feeds.keys()].map((name, k) => ({ name, times: [markerOf(k)], values: [0] }));
  const values = [...new Map([...bound, ...set])];
  const isInput = (name: string): boolean => kinds.get(within(path, name)) === 'input' || feeds.has(name);
  const isDriven = (name: string): boolean => feeds.has(name) || data.some((series) => series.name === name);
  const constants = values
    .filter(([name]) => isInput(name) && !isDriven(name))
    .map(([name, value]) => ({ name, times: [0], values: [Number(value)] }));
  return {
    ...{ main, files, start, stop, interval, strict, limits },
    modelName: source.split('#')[1],
    inputs: [...connected, ...data, ...constants],
    set: Object.fromEntries(values.filter(([name]) => !isInput(name))),
  };
}
