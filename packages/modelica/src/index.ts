export { loadModelica } from './load.ts';
