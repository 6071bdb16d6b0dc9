export { ReducedPropagator } from './coarse-model.ts';
export { identifierOf, reducedText } from './reduced-text.ts';
export * from './reducers.ts';
export { ReducibleModel } from './reducible-model.ts';
