// Compiles the inside of a shard, with the integrators it uses, to WebAssembly. A step of a small subsystem is too
// short for JavaScript, which boxes the doubles it passes between functions and needs a third of a second to warm up.
// The analysis of sparse patterns is a second module, made in the same way.
//
// Every file that an entry point imports is "portable": ordinary TypeScript that AssemblyScript accepts too.
// - Integers are `i32`, and a variable that starts as a whole number but is a double says so: `0.0`, or `: number`.
// - Fields have types; an object literal needs a class as its type. There are no unions but with null, closures or
//   for-of loops.
// - Nothing is ever freed, so buffers are kept and only grow. Indices are checked only in the build for tests.
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';

/** The entry point of each module. */
export const MODULES = {
  'core.wasm': 'packages/engine/src/solver/core/exports.ts',
  'analysis.wasm': 'packages/engine/src/sparse-analysis/exports.ts',
};
const OUTPUT_FOLDER = 'packages/engine/src/generated';
const FLAGS = [
  ...['--runtime', 'stub', '--debug'],
  ...['--importMemory', '--sharedMemory', '--enable', 'threads', '--initialMemory', '1', '--maximumMemory', '65536'],
];
const ELEMENT_TYPES = { Float64Array: 'f64', Int32Array: 'i32', Uint8Array: 'u8' };
const PRELUDE = 'prelude.ts';

/** A build says which class stands for typed arrays, and its prelude how one of doubles is made. */
const FAST_BUILD = {
  script: 'scripts/compile-core.mjs',
  prefix: '',
  flags: ['-O3', '--noAssert', '--uncheckedBehavior', 'always'],
  arrayClass: 'StaticArray',
  // Memory is never used twice, so a new array is zero already. Filling it would fault in pages that may never be needed.
  prelude: `@global function newDoubles(length: i32): StaticArray<f64> {
    if (<u32>length > 1 << 27) throw new RangeError();
    return changetype<StaticArray<f64>>(__new(<usize>length << 3, idof<StaticArray<f64>>()));
  }`,
};

function expandDestructuring(_statement, names, object) {
  const fields = names.split(',').filter((name) => name.trim());
  const declarations = fields.map((field) => {
    const [property, alias = property] = field.split(':').map((word) => word.trim());
    return `${alias} = ${object}.${property}`;
  });
  return `const ${declarations.join(', ')};`;
}

/** Bridges the few forms that make TypeScript readable and that AssemblyScript lacks. */
function toAssemblyScript(path, source, arrayClass) {
  const resolve = (specifier) => {
    const [, workspace, file] = /^@waverelax\/([^/]+)\/(.*)/.exec(specifier) ?? [];
    if (!workspace) return specifier.replace(/\.ts$/, '');
    return posix.relative(posix.dirname(path), `packages/${workspace}/src/${file}`);
  };
  return source
    .replace(/^import (?:type )?(\{[^}]*\}) from '([^']*)';/gm, (_statement, names, specifier) => {
      return `import ${names.replace(/\btype /g, '')} from '${resolve(specifier)}';`;
    })
    .replace(/const \{([^}]*)\} = ([\w.[\]]+);/g, expandDestructuring)
    .replaceAll('new Float64Array(', 'newDoubles(')
    .replace(/\b(Float64Array|Int32Array|Uint8Array)\b/g, (name) => `${arrayClass}<${ELEMENT_TYPES[name]}>`);
}

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Number.POSITIVE_INFINITY;

/** Returns the path of the module, which is compiled again only if one of its sources has changed. */
export async function compileModule(root, moduleName, build = FAST_BUILD) {
  const output = join(root, OUTPUT_FOLDER, build.prefix + moduleName);
  const sourceList = `${output}.sources`;
  if (existsSync(output) && existsSync(sourceList)) {
    const sources = [FAST_BUILD.script, build.script, ...readFileSync(sourceList, 'utf8').split('\n')];
    if (sources.every((source) => modified(join(root, source)) < modified(output))) return output;
  }

  const { default: compiler } = await import('assemblyscript/asc');
  const sources = [];
  mkdirSync(dirname(output), { recursive: true });
  const words = [PRELUDE, MODULES[moduleName], '--outFile', moduleName, ...FLAGS, ...build.flags];
  const { error } = await compiler.main(words, {
    stderr: process.stderr,
    readFile(name) {
      const path = name.replaceAll('\\', '/');
      if (path === PRELUDE) return build.prelude;
      if (!path.startsWith('packages/') || !existsSync(join(root, path))) return null;
      sources.push(path);
      return toAssemblyScript(path, readFileSync(join(root, path), 'utf8'), build.arrayClass);
    },
    writeFile: (_name, contents) => writeFileSync(output, contents),
  });
  if (error) throw error;
  writeFileSync(sourceList, sources.join('\n'));
  return output;
}
