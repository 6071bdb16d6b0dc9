export { type Coordinator, startCoordinator } from './coordinator.ts';
export type { Settings as CoordinatorSettings } from './settings.ts';
