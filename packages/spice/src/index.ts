export { loadSpice } from './load.ts';
