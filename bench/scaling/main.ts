// Runs the scaling benchmarks that are named on the command line, or all: `npx tsx bench/scaling/main.ts parareal plate`.
import { MEASURED, measureLinks, measureScaling, STUDIES, simulateScaling } from './index.ts';

const known = [...Object.keys(MEASURED), ...Object.keys(STUDIES)];
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
if (!names.every((name) => known.includes(name))) {
  console.error(`Choose from ${known.join(', ')}.`);
  process.exit(2);
}

function chosen<Made>(makers: Record<string, () => Made>): Made[] {
  return names.filter((name) => name in makers).map((name) => makers[name]());
}

const links = await measureLinks();
await measureScaling(links, chosen(MEASURED));
await simulateScaling(links, chosen(STUDIES));
