export { decodeCheckpoint, encodeCheckpoint } from './checkpoint.ts';
export { decodeProgram, encodeProgram } from './program.ts';
export { decodeReply, decodeTask, encodeFailure, encodeReply, encodeTask, needsPlugIn } from './task.ts';
