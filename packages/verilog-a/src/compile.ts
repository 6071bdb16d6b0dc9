import { statSync } from 'node:fs';
import { DEFAULT_MODEL_LIMITS, type FileResolver, type SourceFile } from '@waverelax/model';
import { digestOf, readEntry, writeEntry } from './cache/disk.ts';
import { type Packed, pack, unpack } from './cache/packing.ts';
import type { Compilation, CompiledModule, Spot } from './compiled/module.ts';
import { elaborate } from './execution/elaborate.ts';
import { parseModules } from './syntax/parser.ts';
import { preprocess } from './syntax/preprocessor.ts';
import type { Position } from './syntax/token-stream.ts';

/** Changes with the meaning or the layout of a compiled module. */
const FORMAT_VERSION = 1;
/** A smaller source compiles faster than a cache is worth. */
const FEWEST_CACHED_TOKENS = 5000;

/** What an `include found. */
interface Inclusion {
  readonly path: string;
  readonly from: string;
  /** Absent where there was no such file, and a standard header stood in. */
  readonly digest?: string;
}

interface Entry {
  readonly inclusions: readonly Inclusion[];
  readonly modules: Packed;
}

const fileDigest = (file: SourceFile | undefined): string | undefined => file && digestOf(`${file.name}\n${file.text}`);

/** Another build of the product may compile differently, so its file is part of the key. */
function keyOf(main: SourceFile, deepest: number): string {
  const build = statSync(new URL(import.meta.url), { throwIfNoEntry: false });
  return digestOf([FORMAT_VERSION, build?.size, build?.mtimeMs, deepest, fileDigest(main)].join());
}

/** The modules of a Verilog-A file. Large ones come from a cache on disk, if none of their sources has changed. */
export function compile(
  main: SourceFile,
  resolver?: FileResolver,
  deepest = DEFAULT_MODEL_LIMITS.nesting,
): Compilation {
  const key = keyOf(main, deepest);
  const cached = readEntry(key) as Entry | undefined;
  const unchanged = cached && unchangedFiles(cached.inclusions, resolver);
  if (cached && unchanged) return { modules: unpack(cached.modules) as CompiledModule[], files: [main, ...unchanged] };

  const files = [main];
  const inclusions: Inclusion[] = [];
  const found = new Map<string, SourceFile | undefined>();
  const readInclude = (path: string, from: string): SourceFile | undefined => {
    const request = `${path}\n${from}`;
    if (!found.has(request)) {
      const file = resolver?.read(path, from);
      found.set(request, file);
      inclusions.push({ path, from, digest: fileDigest(file) });
      if (file) files.push(file);
    }
    return found.get(request);
  };
  const stream = preprocess(main, readInclude, deepest);
  const spotOf = (at: Position): Spot => {
    const { file, offset } = stream.origin(at);
    return { file: files.findIndex(({ name }) => name === file.name), offset };
  };
  const modules = pack(parseModules(stream, deepest).map((tree) => elaborate(tree, stream, spotOf)));
  if (stream.tokens.length >= FEWEST_CACHED_TOKENS) writeEntry(key, { inclusions, modules } satisfies Entry);
  // Unpacking leaves behind all that the compiler hung on the graphs, and makes a first run the same as later ones.
  return { modules: unpack(modules) as CompiledModule[], files };
}

/** The included files; undefined if one is not what it was. Each is read only if those before it are unchanged. */
function unchangedFiles(
  inclusions: readonly Inclusion[],
  resolver: FileResolver | undefined,
): SourceFile[] | undefined {
  const files: SourceFile[] = [];
  for (const { path, from, digest } of inclusions) {
    const file = resolver?.read(path, from);
    if (fileDigest(file) !== digest) return undefined;
    if (file) files.push(file);
  }
  return files;
}
