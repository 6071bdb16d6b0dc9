export { compile } from './compile.ts';
export type { InstanceRequest } from './instance/inputs.ts';
export { Instantiator, type ModuleInstance } from './instance/instantiator.ts';
export type { Unknown } from './instance/topology.ts';
export type { CompiledModule, Environment, ModuleParameter } from './module.ts';
