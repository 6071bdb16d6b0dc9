export { loadFmi } from './load/load.ts';
export type { FmiRequest, FrontEnds } from './load/request.ts';
