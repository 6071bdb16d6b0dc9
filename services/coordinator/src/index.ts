export type { Settings as CoordinatorSettings } from './contracts/settings.ts';
export { type Coordinator, startCoordinator } from './coordinator.ts';
