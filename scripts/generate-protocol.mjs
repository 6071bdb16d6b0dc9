// Turns proto/*.proto into static protobufjs code and its types, unless they are up to date.
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const UNUSED = ['create', 'verify', 'convert', 'delimited', 'typeurl', 'service'].map((part) => `--no-${part}`);

export async function generateProtocol(root) {
  const folder = join(root, 'packages/waveform/src/generated');
  const [code, types] = [join(folder, 'protocol.js'), join(folder, 'protocol.d.ts')];
  const sources = readdirSync(join(root, 'proto'))
    .filter((name) => name.endsWith('.proto'))
    .map((name) => join(root, 'proto', name));
  if (sources.every((source) => modified(source) < modified(types))) return;

  const { pbjs, pbts } = await import('protobufjs-cli');
  mkdirSync(folder, { recursive: true });
  const flags = ['-t', 'static-module', '-w', 'esm', '--force-number', '--null-semantics', ...UNUSED];
  writeFileSync(code, await promisify(pbjs.main)([...flags, ...sources]));
  writeFileSync(types, await promisify(pbts.main)([code]));
}
