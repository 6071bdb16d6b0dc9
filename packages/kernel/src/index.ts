export { compileImage, type Image } from './image.ts';
export { incidenceOf, rowPosition } from './incidence.ts';
export { compileWhole, Kernels } from './kernels.ts';
export type { Part, PartRequest, Pattern } from './part.ts';
export { entryIndex, sparsePattern } from './pattern.ts';
