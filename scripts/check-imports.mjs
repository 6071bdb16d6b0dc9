// Keeps imports pointing one way: between workspaces, between the engine's layers, and between any two folders.
// Usage: node scripts/check-imports.mjs [ROOT]
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';

const root = process.argv[2] ?? join(import.meta.dirname, '..');

/** Each workspace may import only those listed for it. */
const CORE = ['model', 'options', 'kernel', 'numerics', 'waveform'];
const MAY_IMPORT = {
  'packages/model': [],
  'packages/options': ['model'],
  'packages/numerics': ['waveform'],
  'packages/waveform': ['model'],
  'packages/kernel': ['model'],
  'packages/modelica': ['model'],
  'packages/verilog-a': ['model'],
  'packages/spice': ['model', 'verilog-a'],
  'packages/fmi': ['model', 'numerics', 'waveform'],
  'packages/loader': ['model', 'modelica', 'spice', 'fmi'],
  'packages/engine': CORE,
  'packages/methods': [...CORE, 'engine'],
  'packages/transport': ['model', 'waveform', 'engine', 'fmi', 'methods'],
  'services/worker': ['model', 'engine', 'transport'],
  'services/coordinator': ['model', 'options', 'waveform', 'loader', 'engine', 'methods', 'transport'],
  'packages/cli': [...CORE, 'loader', 'methods', 'engine', 'transport', 'worker', 'coordinator'],
};

/** The folders of a layered workspace. Each may import only those before it, and files in `src` itself any. */
const LAYERS = {
  'packages/engine': [
    'contracts',
    'sparse-analysis',
    'partition',
    'initial',
    'solver',
    'worker',
    'wire',
    'dispatch',
    'relaxation',
    'parareal',
    'cosimulation',
    'policy',
    'analyses',
  ],
};

/** Finds imports and re-exports, whether static, dynamic or of types. */
const IMPORT = /\b(?:from|import)\s*\(?\s*'([^']+)'/g;

const isSource = (path) => path.endsWith('.ts') && !/\.test\.ts$|(^|\/)(testing|generated)\//.test(path);

function workspacesIn(parent) {
  const folders = readdirSync(join(root, parent), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.map(({ name }) => `${parent}/${name}`);
}

function sourcesOf(workspace) {
  const paths = readdirSync(join(root, workspace, 'src'), { recursive: true });
  return paths
    .map((path) => path.replaceAll('\\', '/'))
    .filter(isSource)
    .sort();
}

/** Paths are from the workspace's `src`. Only a relative import has a `target`. */
function importsOf(workspace, file) {
  const text = readFileSync(join(root, workspace, 'src', file), 'utf8');
  return Array.from(text.matchAll(IMPORT), ([, specifier]) => ({
    file,
    specifier,
    target: specifier.startsWith('.') ? join(dirname(file), specifier) : undefined,
  }));
}

/** The folder of `src` that a path lies in, or undefined for a file in `src` itself. */
const layerOf = (path) => (path.includes('/') ? path.split('/')[0] : undefined);

function isAllowed(workspace, { file, specifier, target }) {
  if (target === undefined) {
    const sibling = /^@waverelax\/([^/]+)/.exec(specifier)?.[1];
    return sibling === undefined || MAY_IMPORT[workspace].includes(sibling);
  }
  if (target.startsWith('../../')) return false;
  const layers = LAYERS[workspace];
  if (!layers?.includes(layerOf(file))) return true;
  return layers.slice(0, layers.indexOf(layerOf(file)) + 1).includes(layerOf(target));
}

function unlistedLayers(workspace, files) {
  if (!LAYERS[workspace]) return [];
  return [...new Set(files.map(layerOf))].filter((layer) => layer && !LAYERS[workspace].includes(layer));
}

/** For each folder, the other folders that it imports, each with the imports that lead there. */
function folderGraph(imports) {
  const graph = new Map();
  for (const one of imports) {
    if (one.target === undefined) continue;
    const [from, to] = [dirname(one.file), dirname(one.target)];
    if (from === to) continue;
    const edges = graph.get(from) ?? new Map();
    graph.set(from, edges.set(to, [...(edges.get(to) ?? []), one]));
  }
  return graph;
}

/** The shortest path from a folder back to itself, by breadth-first search. */
function cycleThrough(graph, start) {
  const paths = new Map([[start, [start]]]);
  for (const [folder, path] of paths) {
    for (const next of graph.get(folder)?.keys() ?? []) {
      if (next === start) return [...path, start];
      if (!paths.has(next)) paths.set(next, [...path, next]);
    }
  }
  return undefined;
}

/** Enough cycles to name every folder that lies on one. */
function cyclesOf(graph) {
  const cycles = [];
  for (const folder of graph.keys()) {
    const cycle = cycles.some((known) => known.includes(folder)) ? undefined : cycleThrough(graph, folder);
    if (cycle) cycles.push(cycle);
  }
  return cycles;
}

function describeCycle(workspace, graph, cycle) {
  const imports = cycle.slice(1).flatMap((to, k) => graph.get(cycle[k]).get(to));
  return [
    `${workspace} has a cycle: ${cycle.map((folder) => join('src', folder)).join(' -> ')}`,
    ...imports.map(({ file, specifier }) => `  src/${file} imports ${specifier}`),
  ].join('\n');
}

function faultsIn(workspace) {
  const unlisted = (folder) => `${folder} is not listed in scripts/check-imports.mjs`;
  if (!MAY_IMPORT[workspace]) return [unlisted(workspace)];
  const files = sourcesOf(workspace);
  const imports = files.flatMap((file) => importsOf(workspace, file));
  const forbidden = imports.filter((one) => !isAllowed(workspace, one));
  const graph = folderGraph(imports);
  return [
    ...unlistedLayers(workspace, files).map((layer) => unlisted(`${workspace}/src/${layer}`)),
    ...forbidden.map(({ file, specifier }) => `${workspace}/src/${file} may not import ${specifier}`),
    ...cyclesOf(graph).map((cycle) => describeCycle(workspace, graph, cycle)),
  ];
}

const faults = ['packages', 'services'].flatMap(workspacesIn).flatMap(faultsIn);
console.log(faults.join('\n') || 'All imports point the right way.');
process.exitCode = faults.length > 0 ? 1 : 0;
