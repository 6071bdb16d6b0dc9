// Types only. The clusters are `@waverelax/transport/threads` and `/redis`, so that a local run never loads BullMQ.
export type * from './cluster.ts';
