export { compile } from './compile.ts';
export type { InstanceRequest } from './compiled/inputs.ts';
export type { CompiledModule, Environment, ModuleParameter } from './compiled/module.ts';
export { Instantiator, type ModuleInstance } from './instance/instantiator.ts';
export type { Unknown } from './instance/topology.ts';
