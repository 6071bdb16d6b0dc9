// Runs the benchmarks that are named on the command line, or all: `npm run bench -- ngspice size`.
import { cpus } from 'node:os';

/** Each is loaded only if it runs. */
const BENCHMARKS: Readonly<Record<string, () => Promise<unknown>>> = {
  ngspice: async () => (await import('./speed/peers.ts')).againstNgspice(),
  sundials: async () => (await import('./speed/peers.ts')).againstSundials(),
  choice: async () => (await import('./speed/choice.ts')).choiceOfMethod(),
  size: async () => (await import('./speed/size.ts')).sizeAndMemory(),
  workers: async () => (await import('./scaling/measured.ts')).measureScaling(),
  turns: async () => (await import('./scaling/measured.ts')).measureInTurns(),
  simulated: async () => (await import('./scaling/simulated.ts')).simulateScaling(),
  service: async () => (await import('./service.ts')).serviceUnderLoad(),
  methods: async () => (await import('./work-precision.ts')).workPrecision(),
  converter: async () => (await import('./power-converter.ts')).powerConverter(),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
if (!names.every((name) => Object.hasOwn(BENCHMARKS, name))) {
  console.error(`Choose from ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of names) {
  try {
    await BENCHMARKS[name]();
  } catch (error) {
    // A peer that is not installed should not cost the other tables.
    console.error(`\n${name}: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
