// A coordinator process that runs one toy task, for a test to kill. Its arguments are its settings and the task, as JSON.
import { connectRedisCluster } from '../redis/redis-cluster.ts';
import { toyRequest } from './toy-task.ts';

const [settings, task] = process.argv.slice(2).map((text) => JSON.parse(text));
const cluster = await connectRedisCluster(settings);
await cluster.openJob('doomed').run(toyRequest(task), new AbortController().signal);
