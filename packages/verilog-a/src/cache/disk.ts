/** Values kept between runs. Whatever goes wrong here, the value is merely computed again. */
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const MOST_ENTRIES = 64;
const DIGEST_LENGTH = 64;

/** Node's modules for hashing and serialising take milliseconds to load, which other decks need not pay. */
export const digestOf = (data: string | Uint8Array): string =>
  process.getBuiltinModule('node:crypto').createHash('sha256').update(data).digest('hex');

function folder(): string {
  const { WAVERELAX_CACHE, XDG_CACHE_HOME } = process.env;
  const usual = (): string => XDG_CACHE_HOME || join(process.getBuiltinModule('node:os').homedir(), '.cache');
  return join(WAVERELAX_CACHE || join(usual(), 'waverelax'), 'verilog-a');
}

export function readEntry(key: string): unknown {
  try {
    const bytes = readFileSync(join(folder(), key));
    const body = bytes.subarray(DIGEST_LENGTH);
    const isWhole = bytes.toString('latin1', 0, DIGEST_LENGTH) === digestOf(body);
    return isWhole ? process.getBuiltinModule('node:v8').deserialize(body) : undefined;
  } catch {
    return undefined;
  }
}

/** A reader sees the old entry or the new one, never a part. */
export function writeEntry(key: string, value: unknown): void {
  try {
    const body = process.getBuiltinModule('node:v8').serialize(value);
    const path = join(folder(), key);
    const draft = `${path}.${process.getBuiltinModule('node:crypto').randomUUID()}`;
    mkdirSync(folder(), { recursive: true, mode: 0o700 });
    writeFileSync(draft, Buffer.concat([Buffer.from(digestOf(body), 'latin1'), body]));
    renameSync(draft, path);
    removeOldest();
  } catch {
    // The folder may be read-only or full.
  }
}

function removeOldest(): void {
  const names = readdirSync(folder()).filter((name) => /^[0-9a-f]{64}/.test(name));
  const entries = names.map((name) => join(folder(), name)).map((path) => ({ path, time: statSync(path).mtimeMs }));
  for (const { path } of entries.sort((a, b) => b.time - a.time).slice(MOST_ENTRIES)) rmSync(path);
}
