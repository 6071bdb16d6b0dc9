// A worker process with toy threads. Its one argument is its settings, as JSON.
import { join } from 'node:path';
import { joinRedisCluster } from '../redis/redis-worker.ts';

const { drainMs = 60_000, ...settings } = JSON.parse(process.argv[2]);
const threadProgram = join(import.meta.dirname, 'toy-thread.js');
const worker = await joinRedisCluster({ name: 'toy', threads: 1, threadProgram, ...settings });
process.once('SIGTERM', () => worker.close(drainMs));
console.log(`joined as ${worker.id}`);
