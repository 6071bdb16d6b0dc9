// Keeps imports pointing one way: each workspace may import only those listed for it here.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';

const root = join(import.meta.dirname, '..');
const CORE = ['model', 'kernel', 'numerics', 'waveform'];
const MAY_IMPORT = {
  'packages/model': [],
  'packages/numerics': [],
  'packages/waveform': ['model'],
  'packages/kernel': ['model'],
  'packages/modelica': ['model'],
  'packages/verilog-a': ['model'],
  'packages/spice': ['model', 'verilog-a'],
  'packages/fmi': ['model', 'numerics', 'waveform'],
  'packages/loader': ['model', 'modelica', 'spice', 'fmi'],
  'packages/methods': CORE,
  'packages/engine': [...CORE, 'methods'],
  'packages/transport': ['model', 'waveform', 'engine', 'fmi'],
  'services/worker': ['model', 'engine', 'transport'],
  'services/coordinator': ['model', 'waveform', 'loader', 'engine', 'transport'],
  'packages/cli': [...CORE, 'loader', 'methods', 'engine', 'transport', 'worker', 'coordinator'],
};

const isSource = (path) => path.endsWith('.ts') && !/\.test\.ts$|(^|[\\/])(testing|generated)[\\/]/.test(path);

function faultsIn(workspace, file) {
  const faults = [];
  for (const [, specifier] of readFileSync(file, 'utf8').matchAll(/(?:from|import)\s*\(?\s*'([^']+)'/g)) {
    const sibling = /^@waverelax\/([^/]+)/.exec(specifier)?.[1];
    const target = relative(join(root, workspace), resolve(dirname(file), specifier));
    const leavesWorkspace = specifier.startsWith('.') && target.startsWith('..');
    if (leavesWorkspace || (sibling && !MAY_IMPORT[workspace].includes(sibling))) {
      faults.push(`${relative(root, file)} may not import ${specifier}`);
    }
  }
  return faults;
}

const faults = [];
for (const parent of ['packages', 'services']) {
  for (const entry of readdirSync(join(root, parent), { withFileTypes: true })) {
    if (!entry.isDirectory()) continue;
    const { name } = entry;
    const workspace = `${parent}/${name}`;
    if (!MAY_IMPORT[workspace]) {
      faults.push(`${workspace} is not listed in scripts/check-imports.mjs`);
      continue;
    }
    for (const path of readdirSync(join(root, workspace), { recursive: true }).filter(isSource)) {
      if (path.startsWith('src')) faults.push(...faultsIn(workspace, join(root, workspace, path)));
    }
  }
}
console.log(faults.join('\n') || 'All imports point the right way.');
process.exit(faults.length > 0 ? 1 : 0);
